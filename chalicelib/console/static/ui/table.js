// Tables. At phone width each row becomes a card, with its column titles as labels.

import { fill, h, present } from "../core/dom.js";
import { kept } from "../core/place.js";
import { button, whileBusy } from "./button.js";
import { later } from "./states.js";
import { toastProblem } from "./toast.js";

/** Columns are {title, cell(item), kind}. `kind` "actions" hides the title and aligns right. */
export function table(label, columns, items) {
  const shown = present(columns);
  const titles = shown.map(({ title, kind }) =>
    h("th", { scope: "col", class: kind }, kind === "actions" ? h("span.unseen", title) : title),
  );
  const body = h("tbody");
  const element = h("table.table", { "aria-label": label }, h("thead", h("tr", titles)), body);
  const row = (item) =>
    h(
      "tr",
      shown.map(({ title, cell, kind }) =>
        h("td", { class: kind, "data-label": title }, cell(item)),
      ),
    );
  element.add = (more) => body.append(...more.map(row));
  element.add(items);
  return element;
}

/** `fetchPage` is from `api.pages`. */
export function pagedTable(label, columns, fetchPage, whenEmpty) {
  return later(async () => {
    const first = await fetchPage();
    if (!first.items.length && !first.next_cursor) return whenEmpty;
    const rows = table(label, columns, first.items);
    return [rows, showMore(first, fetchPage, (page) => rows.add(page.items), label)];
  });
}

/** A list with a `name` opens as far again when the viewer comes back, or it is redrawn. */
export function showMore(first, fetchPage, add, name) {
  let cursor = first.next_cursor;
  if (!cursor) return null;
  const opened = name ? kept(`more/${name}`, () => ({ pages: 0 })) : { pages: 0 };
  let shown = 0;
  const open = async (pages) => {
    while (cursor && shown < pages) {
      const page = await fetchPage(cursor);
      add(page);
      cursor = page.next_cursor;
      opened.pages = Math.max(opened.pages, ++shown);
    }
    if (!cursor) fill(footer, h("span.muted", "That is all."));
  };
  const more = button("Show more", { kind: "small", run: () => open(shown + 1) });
  const footer = h(".more", more);
  if (opened.pages) whileBusy(more, () => open(opened.pages)).catch(toastProblem);
  return footer;
}
