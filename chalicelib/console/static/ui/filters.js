// Controls whose value lives in the address, so that a filtered page can be shared.

import { h } from "../core/dom.js";
import { setQuery } from "../core/router.js";
import { select } from "./form.js";

const LONGEST_SEARCH = 256;

/** `options` are [value, label] pairs. A value that only the address knows is offered too. */
export function filterSelect({ query }, name, label, options) {
  const value = query[name] ?? "";
  const known = options.some(([each]) => each === value);
  return select(name, known ? options : [...options, [value, value]], {
    value,
    "aria-label": label,
    "data-key": `filter/${name}`,
    onchange: ({ target }) => setQuery({ [name]: target.value }),
  });
}

/** `search(text)` runs on Enter, and when a box that held something is emptied. */
export function searchForm(label, { value, placeholder, search }) {
  const box = h("input", {
    type: "search",
    value,
    placeholder,
    autocomplete: "off",
    maxlength: LONGEST_SEARCH,
    "aria-label": label,
    "data-key": label,
    oninput: () => value && !box.value && search(""),
  });
  const onsubmit = (event) => {
    event.preventDefault();
    search(box.value.trim());
  };
  return h("form.search", { role: "search", "aria-label": label, onsubmit }, box);
}
