// Forms: labelled fields, one submission at a time, and each error beside its field.

import { fill, h, newId } from "../core/dom.js";
import { Problem } from "../core/http.js";
import { button, whileBusy } from "./button.js";
import { problemNotice } from "./states.js";

export function field(label, control, hint) {
  const note = h("p.hint", { id: newId() }, hint);
  control.id ||= newId();
  control.setAttribute("aria-describedby", note.id);
  return h(".field", h("label", { for: control.id }, label), control, note);
}

export const input = (name, attributes) => h("input", { name, autocomplete: "off", ...attributes });
export const textarea = (name, attributes) => h("textarea", { name, rows: 3, ...attributes });

/** `options` are [value, label] pairs. */
export function select(name, options, attributes) {
  return h("select", { name, ...attributes }, options.map(option));
}

export const option = ([value, label]) => h("option", { value }, label);

export function checkbox(name, label, attributes) {
  return h("label.choice", h("input", { type: "checkbox", name, ...attributes }), h("span", label));
}

/** Shown and typed in the viewer's own time zone. `timeOf` reads it back. */
export function timeInput(name, time) {
  const local = time && new Date(new Date(time) - new Date(time).getTimezoneOffset() * 60_000);
  return input(name, { type: "datetime-local", value: local?.toISOString().slice(0, 16) });
}

export const timeOf = (text) => (text ? new Date(text).toISOString() : null);

export const invalid = (name, detail) => new Problem({ field: name, detail });

/** `submit` gets the values by name, and a key that stays the same only while an attempt's
 * outcome is unknown, so that pressing again after a lost reply cannot act twice. */
export function form({ fields, action, kind = "primary", submit, beside }) {
  const trouble = h(".trouble", { role: "alert" });
  const send = button(action, { kind, type: "submit" });
  const element = h("form.form", fields, trouble, h(".form-actions", beside, send));
  let key = crypto.randomUUID();
  element.addEventListener("submit", (event) => {
    event.preventDefault();
    whileBusy(send, async () => {
      clearFaults(element, trouble);
      try {
        await submit(Object.fromEntries(new FormData(element)), { key });
        key = crypto.randomUUID();
      } catch (error) {
        if (error.status < 500) key = crypto.randomUUID();
        showFault(element, trouble, error);
      }
    });
  });
  return element;
}

function clearFaults(element, trouble) {
  fill(trouble);
  for (const fault of element.querySelectorAll(".fault")) fault.remove();
  for (const control of element.querySelectorAll("[aria-invalid]")) control.ariaInvalid = null;
}

function showFault(element, trouble, error) {
  const control =
    error.field && element.querySelector(`.field [name="${CSS.escape(error.field)}"]`);
  if (!control) {
    fill(trouble, problemNotice(error)).scrollIntoView({ block: "nearest" });
    return;
  }
  control.ariaInvalid = "true";
  control.after(h("p.fault", { role: "alert" }, error.detail));
  control.focus();
}
