// Signing in: the password, then whatever Cognito asks for next.

import { asClient, cognito } from "../core/cognito.js";
import { fill, h } from "../core/dom.js";
import { Problem, read, send } from "../core/http.js";
import { current } from "../core/router.js";
import * as session from "../core/session.js";
import { button } from "../ui/button.js";
import { checkbox, form } from "../ui/form.js";
import { logo } from "../ui/icons.js";
import { notice } from "../ui/states.js";
import { authenticatorFields } from "./authenticator.js";
import {
  codeField,
  codeOf,
  emailField,
  newPasswordFields,
  newPasswordOf,
  passwordField,
} from "./fields.js";

const INVITED =
  "Sign in to see your invitation. If you are new, use the temporary password that we e-mailed you.";

const EXPIRED = "That temporary password has expired.";

const orderTemporary = async (email) =>
  read(await send("POST", "temporary-password", { body: { email } }));

// Cognito has one code for many refusals, so only its words tell these from a wrong password.
const says = (error, words) => error.code === "NotAuthorizedException" && words.test(error.detail);

export function showSignIn(root, { reason, onSignedIn }) {
  const panel = h(".signin-panel");
  let email = "";
  let stay = false;

  function step(title, options) {
    document.title = `${title} · Fleetward`;
    const back = button("Back to sign in", { kind: "link", run: () => askPassword() });
    fill(panel, h("h1", title), form({ beside: back, ...options }));
    [...panel.querySelectorAll("input")].find((each) => !each.value)?.focus();
  }

  function askPassword(message) {
    step("Sign in", {
      fields: [
        message,
        emailField(email),
        passwordField(),
        checkbox("stay", "Stay signed in on this device"),
      ],
      action: "Sign in",
      beside: button("Forgot your password?", { kind: "link", run: askWhoForgot }),
      async submit(values) {
        email = values.email.trim().toLowerCase();
        stay = "stay" in values;
        const AuthParameters = { USERNAME: email, PASSWORD: values.password };
        try {
          await proceed(
            await asClient("InitiateAuth", { AuthFlow: "USER_PASSWORD_AUTH", AuthParameters }),
          );
        } catch (error) {
          if (!says(error, /temporary password has expired/i)) throw error;
          askWhoNeedsTemporary(notice("info", EXPIRED));
        }
      },
    });
    const run = () => askWhoNeedsTemporary();
    panel.append(button("Need a new temporary password?", { kind: "link", run }));
  }

  function askWhoNeedsTemporary(message) {
    step("Get a new temporary password", {
      fields: [
        message,
        h("p.lead", "For those who were invited, and have not chosen a password yet."),
        emailField(panel.querySelector("[name=email]").value),
      ],
      action: "Send it",
      async submit(values) {
        email = values.email.trim().toLowerCase();
        await orderTemporary(email);
        const sent = `If ${email} waits for its first sign-in, a new temporary password will arrive in a minute or two.`;
        askPassword(notice("good", sent));
      },
    });
  }

  async function proceed(reply) {
    if (reply.AuthenticationResult) {
      session.begin(reply.AuthenticationResult, { stay });
      return onSignedIn();
    }
    const { ChallengeName } = reply;
    const USERNAME = reply.ChallengeParameters?.USER_ID_FOR_SRP ?? email;
    const answer = async (responses, Session = reply.Session) => {
      const ChallengeResponses = { USERNAME, ...responses };
      await proceed(
        await asClient("RespondToAuthChallenge", { ChallengeName, Session, ChallengeResponses }),
      );
    };
    if (ChallengeName === "NEW_PASSWORD_REQUIRED") return askFirstPassword(answer);
    if (ChallengeName === "SOFTWARE_TOKEN_MFA") return askCode(answer);
    if (ChallengeName === "MFA_SETUP") return askToEnrol(reply.Session, answer);
    throw new Problem({
      detail: `This account signs in with ${ChallengeName}, which the console does not offer.`,
    });
  }

  function askFirstPassword(answer) {
    step("Choose your password", {
      fields: [h("p.lead", "It replaces the temporary one."), newPasswordFields()],
      action: "Set password and sign in",
      async submit(values) {
        await answer({ NEW_PASSWORD: newPasswordOf(values) }).catch((error) => {
          if (!says(error, /invalid session/i)) throw error;
          askPassword(notice("info", "That took too long. Enter your temporary password again."));
        });
      },
    });
  }

  function askCode(answer) {
    step("Two-step verification", {
      fields: [h("p.lead", "Enter the code that your authenticator app shows."), codeField()],
      action: "Verify",
      submit: (values) => answer({ SOFTWARE_TOKEN_MFA_CODE: codeOf(values) }),
    });
  }

  async function askToEnrol(challenge, answer) {
    const { SecretCode, Session } = await cognito("AssociateSoftwareToken", { Session: challenge });
    step("Set up two-step verification", {
      fields: authenticatorFields(email, SecretCode),
      action: "Verify",
      async submit(values) {
        const verified = await cognito("VerifySoftwareToken", {
          Session,
          UserCode: codeOf(values),
        });
        await answer({}, verified.Session);
      },
    });
  }

  function askWhoForgot() {
    step("Reset your password", {
      fields: [
        h("p.lead", "We will e-mail you a code."),
        emailField(panel.querySelector("[name=email]").value),
      ],
      action: "Send code",
      async submit(values) {
        email = values.email.trim().toLowerCase();
        // Cognito sends no code to someone who never chose a password. They get a temporary one.
        await asClient("ForgotPassword", { Username: email }).catch((error) => {
          if (!says(error, /cannot be reset in the current state/i)) throw error;
        });
        await orderTemporary(email).catch((error) => {
          if (error.status !== 429) throw error;
        });
        askResetCode();
      },
    });
  }

  function askResetCode() {
    step("Check your e-mail", {
      fields: [
        h("p.lead", `If ${email} has an account, a code is on its way.`),
        h(
          "p.muted",
          "If you never chose a password, a new temporary one comes instead, in a minute or two. Go back and sign in with that.",
        ),
        codeField(),
        newPasswordFields(),
      ],
      action: "Set password",
      async submit(values) {
        const request = {
          Username: email,
          ConfirmationCode: codeOf(values),
          Password: newPasswordOf(values),
        };
        await asClient("ConfirmForgotPassword", request);
        askPassword(notice("good", "Your password is changed. Sign in with it."));
      },
    });
  }

  fill(root, h("main.signin", logo(), panel));
  const message = reason ?? (current().route.startsWith("invitations") && INVITED);
  askPassword(message && notice("info", message));
}
