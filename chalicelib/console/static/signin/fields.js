// Fields that signing in and the account page share.

import { field, input, invalid } from "../ui/form.js";

const SHORTEST_PASSWORD = 12; // as in the user pool's policy

export function emailField(value) {
  return field(
    "E-mail",
    input("email", { type: "email", required: true, autocomplete: "username", value }),
  );
}

export function passwordField(label = "Password") {
  return field(
    label,
    input("password", { type: "password", required: true, autocomplete: "current-password" }),
  );
}

export function newPasswordFields() {
  const rules = { type: "password", required: true, autocomplete: "new-password" };
  const hint = `At least ${SHORTEST_PASSWORD} characters.`;
  return [
    field("New password", input("chosen", { ...rules, minlength: SHORTEST_PASSWORD }), hint),
    field("Repeat it", input("repeated", rules)),
  ];
}

export function newPasswordOf({ chosen, repeated }) {
  if (chosen !== repeated) throw invalid("repeated", "The two passwords differ.");
  return chosen;
}

export function codeField() {
  return field(
    "Code",
    input("code", { required: true, inputmode: "numeric", autocomplete: "one-time-code" }),
  );
}

export const codeOf = ({ code }) => code.replace(/\s/g, "");
