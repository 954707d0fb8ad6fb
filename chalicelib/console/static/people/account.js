// The viewer's own profile, password, second factor and theme.

import { termsInBrief, validity } from "../access/terms.js";
import { patch, post } from "../core/api.js";
import { h } from "../core/dom.js";
import { asUser, token } from "../core/session.js";
import { chooseTheme, theme } from "../shell/theme.js";
import { authenticatorFields } from "../signin/authenticator.js";
import { codeOf, newPasswordFields, newPasswordOf, passwordField } from "../signin/fields.js";
import { button } from "../ui/button.js";
import { ask, confirmDanger } from "../ui/dialog.js";
import { field, input, select } from "../ui/form.js";
import { badge, status, twoLines } from "../ui/labels.js";
import { card, page } from "../ui/layout.js";
import { removeMember } from "./member-actions.js";

const CHECKS_PER_BATCH = 100;
const THEMES = [
  ["system", "Like the system"],
  ["light", "Light"],
  ["dark", "Dark"],
];

export default async function account({ me, ui }) {
  const [user, leavable] = await Promise.all([asUser("GetUser"), tenantsToLeave(me)]);
  const twoStep = (user.UserMFASettingList ?? []).includes("SOFTWARE_TOKEN_MFA");
  const onchange = ({ target }) => chooseTheme(target.value, ui);
  return page(
    { title: "Account and security" },
    h(
      ".stack.narrow",
      card(
        { title: "Profile" },
        setting("Name", me.name || "Not set", button("Change name", { run: () => rename(me) })),
        setting("E-mail", me.email, [
          button("Enter a code", { kind: "quiet", run: () => confirmAddress() }),
          button("Change e-mail", { run: changeAddress }),
        ]),
        !ui.ownHidden &&
          setting(
            "Appearance",
            "On this device",
            select("theme", THEMES, { value: theme(ui), "aria-label": "Appearance", onchange }),
          ),
      ),
      card(
        { title: "Signing in" },
        setting(
          "Password",
          "Only Cognito ever sees it.",
          button("Change password", { run: changePassword }),
        ),
        setting(
          ["Two-step verification ", twoStep ? badge("On", "good") : badge("Off")],
          "A code from an authenticator app, after your password.",
          twoStep
            ? button("Turn off", { run: turnOffTwoStep })
            : button("Set up", { kind: "primary", run: () => setUpTwoStep(me) }),
        ),
      ),
      me.tenants.length > 0 &&
        card(
          { title: "Memberships" },
          me.tenants.map((each) => membership(me, each, leavable)),
        ),
    ),
  );
}

async function tenantsToLeave(me) {
  const asked = me.tenants.slice(0, CHECKS_PER_BATCH);
  const checks = asked.map(({ tenant_id }) => ({
    permission: "member:remove",
    resource: `tenant:${tenant_id}`,
  }));
  const { results } = await post("check/batch", { checks });
  return asked.filter((_, index) => results[index].allowed);
}

function membership(me, held, leavable) {
  const leave = () => removeMember({ id: held.tenant_id, name: held.name }, me, true);
  return setting(
    held.name,
    [termsInBrief(held), " ", validity(held)],
    [
      held.status !== "live" && status(held.status),
      leavable.includes(held) &&
        button("Leave", { run: leave, "aria-label": `Leave ${held.name}` }),
    ],
  );
}

const setting = (title, value, control) =>
  h(".setting", twoLines(title, value), h(".row", control));

function rename(me) {
  ask({
    title: "Change your name",
    fields: field("Name", input("name", { required: true, value: me.name, autocomplete: "name" })),
    action: "Save",
    submit: ({ name }) => patch("me", { name }, { version: me.version }),
  });
}

function changeAddress() {
  ask({
    title: "Change your e-mail address",
    text: "We will send a code to the new address. Nothing changes until you enter it.",
    fields: field("New address", input("email", { type: "email", required: true })),
    action: "Send code",
    submit: ({ email }) => post("me/email-change", { email }),
    after: ({ email }) => confirmAddress(email),
  });
}

// The address is typed rather than fetched, so nobody confirms one that someone else slipped in.
function confirmAddress(email) {
  ask({
    title: "Confirm your new address",
    text: "Enter the new address, and the code that was sent to it.",
    fields: [
      field("New address", input("email", { type: "email", required: true, value: email })),
      field("Code", input("code", { required: true, autocomplete: "one-time-code" })),
    ],
    action: "Confirm",
    async submit(values) {
      const changed = await post("me/email-change/confirm", values);
      await token("id", { renew: true });
      return `From now on, sign in as ${changed.email}.`;
    },
  });
}

function changePassword() {
  ask({
    title: "Change your password",
    fields: [passwordField("Current password"), newPasswordFields()],
    action: "Change password",
    async submit(values) {
      await asUser("ChangePassword", {
        PreviousPassword: values.password,
        ProposedPassword: newPasswordOf(values),
      });
      return "Your password is changed.";
    },
  });
}

function setTwoStep(on) {
  return asUser("SetUserMFAPreference", {
    SoftwareTokenMfaSettings: { Enabled: on, PreferredMfa: on },
  });
}

async function setUpTwoStep(me) {
  const { SecretCode } = await asUser("AssociateSoftwareToken");
  ask({
    title: "Set up two-step verification",
    fields: authenticatorFields(me.email, SecretCode),
    action: "Turn on",
    async submit(values) {
      await asUser("VerifySoftwareToken", { UserCode: codeOf(values) });
      await setTwoStep(true);
      return "Two-step verification is on.";
    },
  });
}

function turnOffTwoStep() {
  confirmDanger({
    title: "Turn off two-step verification?",
    text: "Your password alone will then be enough to sign in.",
    action: "Turn off",
    submit: () => setTwoStep(false),
  });
}
