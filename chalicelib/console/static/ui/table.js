// Tables. At phone width each row becomes a card, with its column titles as labels.

import { fill, h, present } from "../core/dom.js";
import { button } from "./button.js";
import { later } from "./states.js";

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
    return [rows, showMore(first, fetchPage, (page) => rows.add(page.items))];
  });
}

export function showMore(first, fetchPage, add) {
  let cursor = first.next_cursor;
  if (!cursor) return null;
  const run = async () => {
    const page = await fetchPage(cursor);
    add(page);
    cursor = page.next_cursor;
    if (!cursor) fill(footer, h("span.muted", "That is all."));
  };
  const footer = h(".more", button("Show more", { kind: "small", run }));
  return footer;
}
