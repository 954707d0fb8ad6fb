// Parts of a page that refresh by themselves, and leave the reader's focus and place alone.

import { fill, h, keepingFocus } from "../core/dom.js";
import { dateTime, relativeTime } from "../core/format.js";
import { kept } from "../core/place.js";
import { button } from "./button.js";
import { failed, loading, notice } from "./states.js";
import { table } from "./table.js";

const EVERY_MS = 30_000;
const GLANCE_MS = 1000;
const LARGEST_PAGE = 500;
// These hold listeners that know the data that they were made from, so they are never kept.
const ACTIVE = "button, .menu-holder, .chart";

/** Shows `draw(await load())`. `every(data)` gives the time to the next load, or null for none.
 * The region has `reload()`, and `change(make)` to put `await make(data)` in its data's place. */
export function live(load, draw, { every = () => EVERY_MS, first } = {}) {
  const body = h(".live-body", loading());
  const remark = h(".live-remark", { role: "status" });
  const region = h(".live", remark, body);
  let data, drawn, loadedAt, timer, latest;

  function show(fresh) {
    data = fresh;
    const text = JSON.stringify(data);
    if (text === drawn) retell(body);
    else keepingFocus(() => patchChildren(body, h("div", draw(data))));
    drawn = text;
  }

  function fail(error) {
    // What the viewer may no longer read must not stay on show.
    if (!drawn || error.status === 403 || error.status === 404) {
      drawn = null;
      fill(remark);
      fill(body, failed(error, region.reload));
    } else if (!remark.firstChild) {
      fill(
        remark,
        notice("warn", `This could not be refreshed. It is from ${dateTime(loadedAt)}.`),
      );
    }
  }

  function plan(wait) {
    clearTimeout(timer);
    if (wait != null) timer = setTimeout(tick, wait);
  }

  function tick() {
    if (!region.isConnected) return;
    if (document.hidden || isInUse(region)) plan(GLANCE_MS);
    else update(load, { unasked: true });
  }

  async function update(get, { unasked = false } = {}) {
    const mine = (latest = {});
    plan(null);
    try {
      const fresh = await get();
      if (mine !== latest) return;
      if (unasked && isInUse(region)) return plan(GLANCE_MS);
      loadedAt = Date.now();
      fill(remark);
      show(fresh);
      plan(every(data));
    } catch (error) {
      if (mine !== latest) return;
      fail(error);
      plan(error.status < 500 && error.status !== 429 ? null : EVERY_MS);
    }
  }

  region.reload = () => update(load);
  region.change = (make) => update(() => make(data));
  update(first === undefined ? load : () => first);
  return region;
}

/** A paged table. `fetchPage(cursor, limit)` gives a page, and `columns` may be a function of the
 * rows. `caption(list)` goes above it. A refresh reads again as many rows as are open. */
export function liveTable(label, columns, fetchPage, whenEmpty, options = {}) {
  const { size = 50, most = Infinity, caption, every, keyOf = ({ id }) => id } = options;
  const opened = kept(`live/${label}`, () => ({ rows: size }));
  const extend = async (items, cursor) => {
    // A row that is renamed between two pages may come twice.
    const found = new Map(items.map((item) => [keyOf(item), item]));
    do {
      const page = await fetchPage(cursor, Math.min(LARGEST_PAGE, opened.rows - found.size));
      for (const item of page.items) found.set(keyOf(item), item);
      cursor = page.next_cursor;
    } while (cursor && found.size < opened.rows - size + 1);
    return { items: [...found.values()], cursor };
  };
  const load = async () => {
    const list = await extend([]);
    return { ...list, about: await options.about?.(list) };
  };
  const showMore = async () => {
    let before;
    await region.change(async (list) => {
      before = list.items.length;
      opened.rows = before + size;
      return { ...list, ...(await extend(list.items, list.cursor)) };
    });
    if (document.activeElement === document.body)
      region.querySelectorAll("tbody tr")[before]?.querySelector("a, button")?.focus();
  };
  const draw = (list) => {
    const { items, cursor } = list;
    if (!items.length && !cursor) return whenEmpty();
    const rows = table(label, Array.isArray(columns) ? columns : columns(items), items);
    for (const [index, row] of [...rows.tBodies[0].rows].entries())
      row.dataset.row = keyOf(items[index]);
    const more = button("Show more", { kind: "small", run: showMore, "data-key": `more/${label}` });
    return [caption?.(list), rows, cursor && items.length < most && h(".more", more)];
  };
  const region = live(load, draw, { every });
  return region;
}

function isInUse(region) {
  const selection = getSelection();
  return (
    document.querySelector("dialog[open], :popover-open") ||
    region.querySelector(".chart:is(:hover, :focus), :active, [aria-busy=true]") ||
    (!selection.isCollapsed && selection.containsNode(region, true))
  );
}

function retell(body) {
  for (const time of body.querySelectorAll("time[title]"))
    if (time.textContent !== relativeTime(time.dateTime)) fill(time, relativeTime(time.dateTime));
}

/** Changes only what differs. What stays keeps the focus, and the browser keeps it in view. */
function patchChildren(old, fresh) {
  const keyOf = (node, index) => node.dataset?.row ?? `${index} ${node.nodeName}`;
  const keyed = (parent) => new Map([...parent.childNodes].map((n, at) => [keyOf(n, at), n]));
  const [had, wanted] = [keyed(old), keyed(fresh)];
  for (const [key, node] of had) if (!wanted.has(key)) node.remove();
  const nodes = [...wanted].map(([key, node]) => (had.has(key) ? patch(had.get(key), node) : node));
  const focused = old.contains(document.activeElement) && document.activeElement;
  for (const [index, node] of nodes.entries())
    if (old.childNodes[index] !== node) old.insertBefore(node, old.childNodes[index] ?? null);
  if (focused && focused !== document.activeElement) focused.focus({ preventScroll: true });
}

function patch(old, fresh) {
  if (old instanceof Text) {
    if (old.data !== fresh.data) old.data = fresh.data;
  } else if (old.matches(ACTIVE) || fresh.matches(ACTIVE)) {
    old.replaceWith(fresh);
    return fresh;
  } else {
    for (const name of old.getAttributeNames())
      if (!fresh.hasAttribute(name)) old.removeAttribute(name);
    for (const { name, value } of fresh.attributes)
      if (old.getAttribute(name) !== value) old.setAttribute(name, value);
    patchChildren(old, fresh);
  }
  return old;
}
