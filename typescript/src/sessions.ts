/** A person's session: signing in through Cognito, and staying signed in. */

import { Connection, type ConnectionOptions, jsonOf } from "./connection.js";
import { Credentials, type Token, lasting } from "./credentials.js";
import { ApiError, SignInFailed, problem } from "./errors.js";
import type { components } from "./schema.js";

interface Step {
  AuthenticationResult?: { IdToken: string; ExpiresIn: number; RefreshToken?: string };
  ChallengeName?: string;
  ChallengeParameters?: Record<string, string>;
  Session?: string;
  __type?: string;
  message?: string;
}

type Question = () => string | Promise<string>;

export interface SignInOptions extends ConnectionOptions {
  /** Called only at a first sign-in. */
  newPassword?: Question;
  /** Called only for a second factor. */
  mfaCode?: Question;
}

/** Renews a person's token for as long as the refresh token lasts. */
export class UserSession extends Credentials {
  #refreshToken: string;

  constructor(refreshToken: string, token?: Token) {
    super(token);
    this.#refreshToken = refreshToken;
  }

  get refreshToken(): string {
    return this.#refreshToken;
  }

  protected async fetch(api: Connection): Promise<Token> {
    const call = await cognito(api);
    const { AuthenticationResult: tokens } = await call("InitiateAuth", {
      AuthFlow: "REFRESH_TOKEN_AUTH",
      AuthParameters: { REFRESH_TOKEN: this.#refreshToken },
    });
    if (!tokens) throw new SignInFailed("The session has ended.");
    this.#refreshToken = tokens.RefreshToken ?? this.#refreshToken;
    return lasting(tokens.IdToken, tokens.ExpiresIn);
  }
}

export async function signIn(
  url: string,
  email: string,
  password: string,
  options: SignInOptions = {},
): Promise<UserSession> {
  const questions: Record<string, [string, Question | undefined, string]> = {
    NEW_PASSWORD_REQUIRED: ["NEW_PASSWORD", options.newPassword, "a new password"],
    SOFTWARE_TOKEN_MFA: ["SOFTWARE_TOKEN_MFA_CODE", options.mfaCode, "an authenticator's code"],
  };
  const call = await cognito(new Connection(url, options));
  let username = email.trim().toLowerCase();
  let step = await call("InitiateAuth", {
    AuthFlow: "USER_PASSWORD_AUTH",
    AuthParameters: { USERNAME: username, PASSWORD: password },
  });
  while (!step.AuthenticationResult) {
    const challenge = step.ChallengeName ?? "another step";
    const [field, ask, words] = questions[challenge] ?? ["", undefined, challenge];
    if (!ask) throw new SignInFailed(`Signing in takes ${words}.`);
    username = step.ChallengeParameters?.USER_ID_FOR_SRP ?? username;
    step = await call("RespondToAuthChallenge", {
      ChallengeName: challenge,
      Session: step.Session,
      ChallengeResponses: { USERNAME: username, [field]: await ask() },
    });
  }
  const tokens = step.AuthenticationResult;
  return new UserSession(tokens.RefreshToken ?? "", lasting(tokens.IdToken, tokens.ExpiresIn));
}

/** These calls are unsigned, so they need no AWS library or credentials. */
async function cognito(api: Connection) {
  const settings = await api.json<components["schemas"]["SignInSettings"]>("/v1/sign-in-settings");
  const pool = api.to(settings.cognito_url);
  return async (action: string, request: object): Promise<Step> => {
    const init = {
      method: "POST",
      headers: {
        "Content-Type": "application/x-amz-json-1.1",
        "X-Amz-Target": `AWSCognitoIdentityProviderService.${action}`,
      },
      body: JSON.stringify({ ...request, ClientId: settings.app_client_id }),
    };
    const repeatable = action !== "RespondToAuthChallenge"; // a code is good only once
    const response = await pool.send(`${pool.url}/`, init, repeatable);
    const step = (await jsonOf(response)) as Step | undefined;
    if (response.ok && step) return step;
    if (response.status < 500 && step?.__type) throw new SignInFailed(step.message ?? step.__type);
    throw new ApiError(problem(503, "gateway_error", `Cognito answered ${response.status}.`));
  };
}
