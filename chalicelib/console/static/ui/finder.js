// A field for choosing one of many: type to search, arrows and Enter to choose.

import { fill, h, newId } from "../core/dom.js";
import { inPlainWords } from "../core/problems.js";
import { field } from "./form.js";
import { twoLines } from "./labels.js";

const PAUSE_MS = 150;
const MOST = 200;

/** `search(text)` gives options {value, label, detail}. The choice is submitted under `name`.
 * With `several`, each choice only goes to `onChoose`, and the field is ready for the next. */
export function finder(label, name, { search, chosen, placeholder, several, onChoose = () => {} }) {
  const list = h("ul.finder-list", {
    id: newId(),
    role: "listbox",
    "aria-label": label,
    hidden: true,
    tabindex: -1,
  });
  const value = h("input", { type: "hidden", name, value: chosen?.value });
  const box = h("input", {
    role: "combobox",
    autocomplete: "off",
    required: !several,
    placeholder,
    value: chosen?.label,
    "aria-controls": list.id,
    "aria-expanded": false,
    "aria-autocomplete": "list",
    "data-key": `finder/${name}`,
  });
  let options = [];
  let active = 0;
  let latest;

  async function open(text) {
    const mine = (latest = {});
    if (text) await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
    if (mine !== latest) return;
    let remark = "Nothing matches.";
    const found = await Promise.resolve(search(text.trim())).catch((error) => {
      remark = inPlainWords(error).text;
      return [];
    });
    if (mine !== latest) return;
    options = found.slice(0, MOST);
    fill(list, options.map(entry), !options.length && h("li.muted", remark)).hidden = false;
    box.ariaExpanded = "true";
    highlight(
      Math.max(
        0,
        options.findIndex((option) => option.value === chosen?.value && !text),
      ),
    );
  }

  function entry(option) {
    return h(
      "li",
      { id: newId(), role: "option", onclick: () => choose(option) },
      twoLines(option.label, option.detail),
    );
  }

  function highlight(index) {
    if (!options.length) return;
    active = (index + options.length) % options.length;
    for (const [at, item] of [...list.children].entries())
      item.ariaSelected = String(at === active);
    box.setAttribute("aria-activedescendant", list.children[active].id);
    list.children[active].scrollIntoView({ block: "nearest" });
  }

  function close() {
    latest = null;
    list.hidden = true;
    box.ariaExpanded = "false";
    box.removeAttribute("aria-activedescendant");
    box.value = chosen?.label ?? "";
  }

  function choose(option) {
    chosen = several ? null : option;
    value.value = option.value;
    close();
    onChoose(option.value);
  }

  box.addEventListener("input", () => open(box.value));
  box.addEventListener("blur", close);
  box.addEventListener("click", () => {
    box.select();
    open("");
  });
  box.addEventListener("keydown", (event) => {
    const keys = list.hidden
      ? { ArrowDown: () => open("") }
      : {
          ArrowDown: () => highlight(active + 1),
          ArrowUp: () => highlight(active - 1),
          Enter: () => options[active] && choose(options[active]),
          Escape: close,
        };
    if (!keys[event.key]) return;
    event.preventDefault();
    keys[event.key]();
  });
  // Or the field would lose the focus, and close the list, before the click arrived.
  list.addEventListener("mousedown", (event) => event.preventDefault());
  const element = field(label, box);
  element.classList.add("finder");
  element.append(list, value);
  return element;
}

export function matching(options, text) {
  const wanted = text.toLowerCase();
  return options.filter(({ label, detail }) =>
    `${label} ${detail ?? ""}`.toLowerCase().includes(wanted),
  );
}
