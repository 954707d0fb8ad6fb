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
  const holder = document.getElementById("toasts");
  // A warning stays beside the word that its change was made.
  holder.replaceChildren(...(kind === "warn" ? [] : holder.querySelectorAll(".warn")), note);
  setTimeout(() => note.remove(), seconds * 1000);
}

export const toast = (text) => show("good", "check", text, 5);
export const toastInfo = (text) => show("info", "info", text, 8);

export function toastWarnings(warnings) {
  const sentences = warnings.slice(0, 2).map(({ detail }) => detail);
  if (warnings.length > 2) sentences.push("There are more like these.");
  show("warn", "alert", sentences.join(" "), 30);
}

export function toastProblem(error) {
  const { text, hint } = inPlainWords(error);
  show("bad", "alert", [text, hint].filter(Boolean).join(" "), 20);
}
