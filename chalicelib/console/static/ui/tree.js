// A tree whose branches load when opened. Each row holds ordinary links and buttons.

import { h } from "../core/dom.js";
import { iconButton } from "./button.js";
import { later } from "./states.js";
import { showMore } from "./table.js";

// What the viewer opened or closed, by tree and item, so that a redraw leaves it so.
const choices = new Map();

/** `shape` has row(item), name(item), isOpen(item, depth, siblings), and children(item): a function
 * that fetches a page of them, or nothing for a leaf. */
export function tree(label, first, fetchPage, shape) {
  return h(
    ".tree",
    { role: "group", "aria-label": label },
    branch(first, fetchPage, { ...shape, label }, 0, label),
  );
}

function branch(first, fetchPage, shape, depth, key) {
  const nodes = (page) => page.items.map((item) => node(item, shape, depth, page.items.length));
  const list = h("ul", nodes(first));
  return [list, showMore(first, fetchPage, (page) => list.append(...nodes(page)), key)];
}

function node(item, shape, depth, siblings) {
  const fetchChildren = shape.children(item);
  const key = `${shape.label}/${item.id}`;
  let beneath;
  const load = async () => {
    const first = await fetchChildren();
    if (first.items.length) return branch(first, fetchChildren, shape, depth + 1, key);
    if (document.activeElement === toggle) return h("p.tree-end", "Nothing beneath it.");
    toggle.replaceWith(h("span.tree-toggle"));
  };
  const setOpen = (open) => {
    if (open) beneath ??= element.appendChild(later(load));
    if (beneath) beneath.hidden = !open;
    toggle.ariaExpanded = String(open);
  };
  const toggle = fetchChildren
    ? iconButton(`Beneath ${shape.name(item)}`, "right", {
        run() {
          choices.set(key, toggle.ariaExpanded !== "true");
          setOpen(choices.get(key));
        },
      })
    : h("span");
  toggle.classList.add("tree-toggle");
  const element = h("li", h(".tree-row", toggle, shape.row(item)));
  if (fetchChildren) setOpen(choices.get(key) ?? shape.isOpen(item, depth, siblings));
  return element;
}
