// What someone needs to add Fleetward to an authenticator app.

import { h } from "../core/dom.js";
import { copyable } from "../ui/button.js";
import { qrCode } from "../ui/qr.js";
import { codeField } from "./fields.js";

export function authenticatorFields(email, secret) {
  const uri = `otpauth://totp/Fleetward:${encodeURIComponent(email)}?secret=${secret}&issuer=Fleetward`;
  return [
    h("p.lead", "Scan this with an authenticator app, then enter the code that it shows."),
    h(
      ".enrolment",
      qrCode(uri, "QR code for an authenticator app"),
      h("div", h("p.hint", "Or type this key into the app:"), copyable(secret, "key")),
    ),
    codeField(),
  ];
}
