import { h, present } from "../core/dom.js";
import { icon } from "./icons.js";

/** A numbered list of {title, done, content}. The first that is not done is the current one. */
export function steps(items) {
  const shown = present(items);
  const next = shown.find(({ done }) => !done);
  const step = (item, index) =>
    h(
      "li",
      { class: item.done && "done", "aria-current": item === next ? "step" : null },
      h("span.step-number", { "aria-hidden": true }, item.done ? icon("check") : index + 1),
      h(".step", h("h3", item.title, item.done && h("span.unseen", " (done)")), item.content),
    );
  return h("ol.steps", shown.map(step));
}
