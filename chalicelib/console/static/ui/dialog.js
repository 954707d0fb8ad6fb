// Modal dialogs. The browser's own element traps the focus, and gives it back on closing.

import { h, newId } from "../core/dom.js";
import { refresh } from "../core/router.js";
import { button, iconButton } from "./button.js";
import { form } from "./form.js";
import { notice } from "./states.js";
import { toast } from "./toast.js";

export function dialog(title, content, { wide = false } = {}) {
  const heading = h("h2", { id: newId() }, title);
  const element = h(
    "dialog.dialog",
    { class: wide && "wide", "aria-labelledby": heading.id, onclose: () => element.remove() },
    heading,
    content,
    iconButton("Close", "close", { run: () => element.close() }),
  );
  document.body.append(element);
  element.showModal();
  return element;
}

/** A form in a dialog. When `submit` succeeds, the dialog closes, the text that it returned is
 * shown, and `after` runs: by default the page is drawn again. */
export function ask({ title, text, fields, action, kind, wide, submit, after = refresh }) {
  const body = form({
    fields: [text && h("p.lead", text), fields],
    action,
    kind,
    beside: button("Cancel", { run: () => element.close() }),
    async submit(values, options) {
      const outcome = await submit(values, options);
      element.close();
      if (typeof outcome === "string") toast(outcome);
      after(outcome);
    },
  });
  const element = dialog(title, body, { wide });
  keepUnsaved(element, body);
}

/** Escape also closes a list or a picker, so one press too many must not lose what was entered. */
function keepUnsaved(element, body) {
  const warning = notice("warn", "This is not saved. Press Escape again to discard it.");
  let unsaved = false;
  body.addEventListener("input", () => {
    unsaved = true;
    warning.remove();
  });
  element.addEventListener("cancel", (event) => {
    if (!unsaved || warning.isConnected) return;
    event.preventDefault();
    body.querySelector(".trouble").append(warning);
    warning.scrollIntoView({ block: "nearest" });
  });
}

export const confirmDanger = (options) => ask({ kind: "danger", ...options });

export function tell(title, ...content) {
  const done = button("Done", { kind: "primary", run: () => element.close() });
  const element = dialog(title, h(".form", content, h(".form-actions", done)));
}

export function closeDialogs() {
  for (const open of document.querySelectorAll("dialog[open]")) open.close();
}
