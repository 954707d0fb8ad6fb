// Draws the grid: permissions down, people across. It is one stop for Tab; arrows move within it.

import { sections } from "../core/catalogue.js";
import { h } from "../core/dom.js";
import { words } from "../core/format.js";
import { icon } from "../ui/icons.js";
import { avatar, displayName, roleName } from "../ui/labels.js";
import { menu } from "../ui/menu.js";
import { cellLacks, cellMark, cellMeaning, whyFixed } from "./cells.js";
import { mark } from "./marks.js";

const STEPS = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowUp: [-1, 0], ArrowDown: [1, 0] };

export function legend() {
  const entry = (symbol, text) => h("li", symbol, text);
  return h(
    "ul.legend",
    { "aria-label": "Legend" },
    entry(mark("all"), "Given"),
    entry(mark("all", "indirect"), "By role, group or from above"),
    entry(mark("some"), "In part"),
    entry(mark("none"), "Not given"),
    entry(h("span.lacks", "!"), "Of little use alone"),
    entry(h("b", "@"), "Invited"),
  );
}

/** `view` is what survives a redraw. `actions` are draw(), choose(...) and personMenu(column). */
export function gridTable(grid, view, actions) {
  const columns = grid.items.filter((column) => !view.hidden.has(whoIs(column)));
  const order = sections().flatMap((section) => {
    const rows = grid.sections.find(({ name }) => name === section.name)?.permissions ?? [];
    const wanted = rows.filter((row) =>
      `${section.title} ${row.name} ${row.description}`.toLowerCase().includes(view.search),
    );
    return wanted.length ? [{ ...section, rows: wanted }] : [];
  });
  if (!order.length) return h("p.picker-none", "No permission matches.");
  const head = h(
    "tr",
    h("th", { scope: "col" }, "Permission"),
    columns.map((column) => heading(column, actions)),
    h("td.rest"),
  );
  const table = h(
    "table.grid",
    {
      role: "grid",
      "aria-label": "Permissions by person",
      onkeydown: (event) => steer(table, event),
    },
    h("thead", head),
    order.map((section) => sectionRows(section, columns, view, actions)),
  );
  const stops = [...table.querySelectorAll("[data-key]")];
  const makeTheStop = (chosen) =>
    stops.forEach((stop) => (stop.tabIndex = stop === chosen ? 0 : -1));
  makeTheStop(stops.find((stop) => stop.dataset.key === view.focus) ?? stops[0]);
  table.addEventListener("focusin", ({ target }) => {
    if (!target.dataset.key) return;
    view.focus = target.dataset.key;
    makeTheStop(target);
  });
  return table;
}

export const whoIs = (column) => column.principal ?? column.invitation_id;
const keyOf = (column, row) => `grid/${whoIs(column)}/${row}`;
const isPaused = ({ status }) => ![null, "live"].includes(status);

function heading(column, actions) {
  const pending = column.status === "pending";
  const name = displayName(column);
  const standing = isPaused(column)
    ? words(pending ? "invited" : column.status)
    : roleName(column.role);
  const trigger = h(
    "button.grid-person",
    {
      title: [name, column.name && column.email].filter(Boolean).join(" · "),
      "data-key": keyOf(column, ""),
    },
    avatar({ ...column, pending }),
    h("bdi", name),
    h("small", standing ?? withoutARole(column)),
  );
  return h("th", { scope: "col" }, menu(trigger, actions.personMenu(column)));
}

function withoutARole({ permissions, status, cells }) {
  const sources = new Set(Object.values(cells).flatMap((cell) => cell.sources));
  const ways = { inherited: "From above", group: "By group", temporary: "Temporary" };
  if (permissions.length) return "Direct";
  const way = Object.keys(ways).find((each) => sources.has(each));
  return ways[way] ?? (status ? "No role here" : "Nothing here");
}

function sectionRows(section, columns, view, actions) {
  const open = view.search !== "" || view.open.has(section.name);
  const onclick = () => {
    if (!view.open.delete(section.name)) view.open.add(section.name);
    actions.draw();
  };
  const toggle = h(
    "button",
    { "aria-expanded": open, "data-key": `grid/${section.name}`, onclick },
    icon("right"),
    section.title,
    section.external && h("small.muted", "other services"),
  );
  // A section's mark only reports: its permissions are changed one by one.
  const summary = (column) => {
    const extent = column.sections[section.name];
    const label = `${displayName(column)}, ${section.title}: ${extent}`;
    const direct = column.permissions.some((name) => name.startsWith(`${section.name}:`));
    const shown = h(
      "span.grid-cell",
      { role: "img", "aria-label": label, title: label, "data-key": keyOf(column, section.name) },
      mark(extent, !direct && "indirect"),
    );
    return h("td", { class: isPaused(column) && "paused" }, shown);
  };
  const row = ({ name, description }) =>
    h(
      "tr",
      h("th", { scope: "row" }, h("span", description), h("code", name)),
      columns.map((column) => cell(column, name, view, actions)),
      h("td.rest"),
    );
  return h(
    "tbody",
    h("tr.section", h("th", { scope: "rowgroup" }, toggle), columns.map(summary), h("td.rest")),
    open && section.rows.map(row),
  );
}

function cell(column, name, view, actions) {
  const held = column.cells[name];
  const key = keyOf(column, name);
  const lacks = cellLacks(column, name);
  const control = h(
    "button.grid-cell",
    {
      role: "checkbox",
      class: whyFixed(column, held, name) && "fixed",
      "aria-checked": held.sources.length > 0 || (held.narrowed.length > 0 && "mixed"),
      "aria-readonly": whyFixed(column, held, name) !== null,
      "aria-label": `${displayName(column)}: ${name}`,
      "aria-busy": view.saving.has(key) || null,
      title: `${displayName(column)}: ${cellMeaning(column, held)}${lacks ? `. ${lacks.advice}` : ""}`,
      "data-key": key,
      onclick: () => actions.choose(column, name, key),
    },
    cellMark(column, held),
    lacks && h("span.lacks", { "aria-hidden": true }, "!"),
  );
  return h("td", { class: isPaused(column) && !held.allowed && "paused" }, control);
}

function steer(table, event) {
  const step = STEPS[event.key];
  if (!step || !event.target.dataset.key) return;
  event.preventDefault();
  const from = event.target.closest("td, th");
  let [row, column] = [from.parentElement.rowIndex, from.cellIndex];
  for (let next = from; next;) {
    next = table.rows[(row += step[0])]?.cells[(column += step[1])];
    const stop = next?.querySelector("[data-key]");
    if (stop) return stop.focus();
  }
}
