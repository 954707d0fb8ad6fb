// Cognito's own HTTP API. Passwords go there and never to Fleetward.

import { Problem, reach, read, send } from "./http.js";

const WORDS = {
  CodeMismatchException: "That code is not right. Check it and try again.",
  EnableSoftwareTokenMFAException: "That code is not right. Check it and try again.",
  ExpiredCodeException: "That code has expired or was used already. Try a new one.",
  LimitExceededException: "Too many attempts. Wait a few minutes, then try again.",
  TooManyRequestsException: "Too many attempts. Wait a moment, then try again.",
  PasswordResetRequiredException: "Your password must be reset. Choose “Forgot your password?”.",
  UserNotFoundException: "Incorrect username or password.",
};

let settings;

async function where() {
  settings ??= await read(await send("GET", "sign-in-settings"));
  return settings;
}

export async function cognito(action, request) {
  const response = await reach((await where()).cognito_url, {
    method: "POST",
    headers: {
      "Content-Type": "application/x-amz-json-1.1",
      "X-Amz-Target": `AWSCognitoIdentityProviderService.${action}`,
    },
    body: JSON.stringify(request),
  });
  const reply = await response.json().catch(() => ({}));
  if (response.ok) return reply;
  const code = (reply.__type ?? "").split("#").pop();
  throw new Problem({ code, detail: WORDS[code] ?? reply.message ?? "Sign-in is not available." });
}

/** For the actions that name the app client, as opposed to a signed-in user. */
export async function asClient(action, request) {
  return cognito(action, { ClientId: (await where()).app_client_id, ...request });
}
