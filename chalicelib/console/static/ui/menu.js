// A button that opens a list of actions or links.

import { h, newId, present } from "../core/dom.js";
import { iconButton } from "./button.js";
import { icon } from "./icons.js";
import { toastProblem } from "./toast.js";

const GAP = 4;

/** Items are {label, run or href, symbol, detail, danger, chosen}, or a string for a heading. */
export function menu(trigger, items) {
  const list = h(
    ".menu",
    { id: newId(), popover: "auto", role: "menu" },
    present(items).map(entry),
  );
  trigger.setAttribute("popovertarget", list.id);
  trigger.ariaHasPopup = "menu";
  list.addEventListener("toggle", ({ newState }) => {
    list.classList.toggle("placed", newState === "open");
    if (newState !== "open") return;
    place(list, trigger.getBoundingClientRect());
    (list.querySelector("[aria-current]") ?? list.querySelector("[role=menuitem]")).focus();
  });
  list.addEventListener("keydown", (event) => steer(list, event));
  // While capturing, so that the focus is back on the trigger before an item opens a dialog.
  list.addEventListener("click", () => list.hidePopover(), { capture: true });
  return h("span.menu-holder", trigger, list);
}

/** The "…" of a row or page. It is left out when the viewer may do none of the items. */
export function moreMenu(about, items, options) {
  if (!present(items).length) return null;
  const label = `Actions for ${about}`;
  return menu(iconButton(label, "more", { "data-key": label, ...options }), items);
}

function entry(item) {
  if (typeof item === "string") return h(".menu-heading", { role: "presentation" }, item);
  const { label, run, href, symbol, detail, danger, chosen } = item;
  const onclick = run && (() => Promise.resolve().then(run).catch(toastProblem));
  return h(
    href ? "a" : "button",
    {
      role: "menuitem",
      tabindex: -1,
      href,
      onclick,
      class: danger && "danger",
      "aria-current": chosen || null,
    },
    symbol && icon(symbol),
    h("span.two-lines", h("span", label), detail && h("small", detail)),
    chosen && icon("check"),
  );
}

function place(list, anchor) {
  const { width, height } = list.getBoundingClientRect();
  const left = anchor.left + width > innerWidth - GAP ? anchor.right - width : anchor.left;
  const fitsBelow = anchor.bottom + height + GAP < innerHeight;
  list.style.left = `${Math.max(GAP, left)}px`;
  list.style.top = `${Math.max(GAP, fitsBelow ? anchor.bottom + GAP : anchor.top - height - GAP)}px`;
}

function steer(list, event) {
  const items = [...list.querySelectorAll("[role=menuitem]")];
  const at = items.indexOf(document.activeElement);
  const next = { ArrowDown: at + 1, ArrowUp: at - 1, Home: 0, End: -1 }[event.key];
  if (event.key === "Tab") list.hidePopover();
  if (next === undefined) return;
  event.preventDefault();
  items.at(next % items.length).focus();
}
