// Commands to paste into a shell.

import { h } from "../core/dom.js";
import { iconButton } from "./button.js";
import { toast } from "./toast.js";

/** One word to a POSIX shell, whatever the text holds. */
export const quoted = (text) =>
  /^[\w./:-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;

export function snippet(text, what) {
  const run = async () => {
    await navigator.clipboard.writeText(text);
    toast(`Copied the ${what}.`);
  };
  return h(".snippet", h("pre", text), iconButton(`Copy the ${what}`, "copy", { run }));
}
