// A list that is loaded whole, so that it can be sorted, counted, and filtered as one types.

import { fill, h } from "../core/dom.js";
import { byName, count, folded } from "../core/format.js";
import { kept } from "../core/place.js";
import { current, noteQuery } from "../core/router.js";
import { button } from "./button.js";
import { select } from "./form.js";
import { empty, later, notice } from "./states.js";
import { showMore, table } from "./table.js";

const PAGES_AT_FIRST = 3;
const ROWS_AT_ONCE = 100;
const WORTH_A_SEARCH = 8;

/** `list` has `label`, `columns`, `fetchPage`, `nouns` (one, many), `none` for when it is empty,
 * `search` as {name, label}, `nameOf(item)` to sort by and `textOf(item)` to search in.
 * `filters(items)` gives {name, label, options, keep(item, value)}, where `keep` returns the item
 * as it is to be shown, or nothing. The search and the filters are kept in the address. */
export function filteredTable(list) {
  const { pagesAtFirst = PAGES_AT_FIRST } = list;
  const wanted = kept(`filtered/${list.label}`, () => ({ pages: pagesAtFirst }));
  const region = later(async () => {
    const items = [];
    let [cursor, pages] = [undefined, 0];
    do {
      const page = await list.fetchPage(cursor);
      items.push(...page.items);
      cursor = page.next_cursor;
    } while (cursor && ++pages < wanted.pages);
    if (!items.length) return list.none;
    const run = () => {
      wanted.pages = Infinity;
      return region.reload();
    };
    return listOf(list, items, cursor && unfinished(count(items.length, ...list.nouns), run));
  });
  return region;
}

function unfinished(loaded, run) {
  const text = h("span.spacer", `Only ${loaded} are loaded, sorted and searched.`);
  return notice("info", h(".row", text, button("Load the rest", { kind: "small", run })));
}

function listOf({ label, columns, nouns, search, nameOf, textOf, filters }, unsorted, remark) {
  const named = unsorted.map((item) => ({ item, name: nameOf(item) }));
  const items = named.sort(byName).map(({ item }) => item);
  const { query } = current();
  const offered = (filters?.(items) ?? []).filter(
    ({ name, options }) => options.length > 1 || query[name],
  );
  const box = h("input", {
    type: "search",
    name: search.name,
    value: query[search.name],
    placeholder: search.label,
    "aria-label": search.label,
    "data-key": `filter/${search.name}`,
  });
  const choosers = offered.map(({ name, label, any, options }) =>
    select(name, [["", any], ...options], {
      value: options.some(([value]) => value === query[name]) ? query[name] : "",
      "aria-label": label,
      "data-key": `filter/${name}`,
    }),
  );
  const tally = h("span.tally", { role: "status" });
  const body = h("div");

  function draw() {
    const terms = folded(box.value).split(/\s+/);
    let shown = items.filter((item) => terms.every((term) => folded(textOf(item)).includes(term)));
    for (const [index, { value }] of choosers.entries())
      if (value) shown = shown.flatMap((item) => offered[index].keep(item, value) || []);
    const all = count(items.length, ...nouns);
    fill(tally, shown.length === items.length ? all : `${shown.length.toLocaleString()} of ${all}`);
    fill(body, shown.length ? rowsOf(label, columns, shown) : noMatch());
  }

  const oninput = ({ target }) => {
    noteQuery({ [target.name]: target.value.trim() });
    draw();
  };
  draw();
  const searched = items.length >= WORTH_A_SEARCH || box.value || choosers.length > 0;
  const tools = h(".toolbar.list-tools", { oninput }, box, choosers, h("span.spacer"), tally);
  return [searched && tools, remark, body];
}

function rowsOf(label, columns, items) {
  const pageAt = (start) => ({
    items: items.slice(start, start + ROWS_AT_ONCE),
    next_cursor: start + ROWS_AT_ONCE < items.length ? start + ROWS_AT_ONCE : null,
  });
  const rows = table(label, columns, pageAt(0).items);
  return [rows, showMore(pageAt(0), pageAt, (page) => rows.add(page.items), label)];
}

const noMatch = () => empty("search", "Nothing matches", "Try fewer words, or fewer filters.");

/** A filter's options: each of `values` once, in the order of their labels. */
export function optionsOf(values, labelOf) {
  const named = [...new Set(values)].map((value) => ({ value, name: labelOf(value) }));
  return named.sort(byName).map(({ value, name }) => [value, name]);
}
