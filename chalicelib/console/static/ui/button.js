import { h } from "../core/dom.js";
import { icon } from "./icons.js";
import { toast, toastProblem } from "./toast.js";

/** `kind` is "primary", "danger", "quiet" or "small", or several. With `href` it is a link. */
export function button(label, { kind = "", symbol, run, href, ...attributes } = {}) {
  const content = [symbol && icon(symbol), label];
  if (href) return h("a.button", { href, class: kind, ...attributes }, content);
  const element = h("button.button", { type: "button", class: kind, ...attributes }, content);
  if (run) element.addEventListener("click", () => whileBusy(element, run).catch(toastProblem));
  return element;
}

export function iconButton(label, symbol, options) {
  return button(null, {
    kind: "quiet square",
    symbol,
    "aria-label": label,
    title: label,
    ...options,
  });
}

/** Ignores further presses until `run` ends. Disabling the button would drop the focus. */
export async function whileBusy(element, run) {
  if (element.ariaBusy === "true") return;
  element.ariaBusy = "true";
  try {
    await run();
  } finally {
    element.ariaBusy = null;
  }
}

export function copyable(text, what) {
  const run = async () => {
    await navigator.clipboard.writeText(text);
    toast(`Copied the ${what}.`);
  };
  return h("span.copyable", h("code", text), iconButton(`Copy the ${what}`, "copy", { run }));
}
