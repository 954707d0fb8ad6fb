import { h } from "../core/dom.js";
import { inPlainWords } from "../core/problems.js";
import { icon } from "./icons.js";

function show(kind, symbol, text, seconds) {
  const dismiss = h(
    "button",
    { "aria-label": "Dismiss", onclick: () => note.remove() },
    icon("close"),
  );
  const note = h(".toast", { class: kind }, icon(symbol), h("span", text), dismiss);
  document.getElementById("toasts").replaceChildren(note);
  setTimeout(() => note.remove(), seconds * 1000);
}

export const toast = (text) => show("good", "check", text, 5);
export const toastInfo = (text) => show("info", "info", text, 8);

export function toastProblem(error) {
  const { text, hint } = inPlainWords(error);
  show("bad", "alert", [text, hint].filter(Boolean).join(" "), 20);
}
