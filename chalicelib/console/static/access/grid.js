// The permission grid: loads a page of people, and saves each change as it is made.

import { pages, path, put } from "../core/api.js";
import { describe } from "../core/catalogue.js";
import { fill, h, keepingFocus } from "../core/dom.js";
import { idOf, kindOf } from "../core/format.js";
import { learnPerson } from "../core/names.js";
import { withQuery } from "../core/router.js";
import { nobodyMatches, peopleSought, personSearch } from "../people/search.js";
import { button } from "../ui/button.js";
import { ask } from "../ui/dialog.js";
import { displayName } from "../ui/labels.js";
import { card } from "../ui/layout.js";
import { empty, later } from "../ui/states.js";
import { toast, toastInfo, toastProblem } from "../ui/toast.js";
import { whyFixed } from "./cells.js";
import { gridTable, legend, whoIs } from "./grid-table.js";
import { WAITS, editGrant, isRequest, removeDeviceGrant, termsPath } from "./terms.js";

// Kept from one grid to the next, so that a redraw does not fold them.
const openSections = { tenant: new Set(), device: new Set(["device"]) };

/** `place` is {ref, name, powers}: a tenant or a device. */
export function permissionGrid(context, place) {
  const fetchPage = peopleSought(
    context,
    pages(path`${kindOf(place.ref)}s/${idOf(place.ref)}/grid`),
  );
  const view = {
    open: openSections[kindOf(place.ref)],
    hidden: new Set(),
    search: "",
    saving: new Set(),
    focus: null,
  };
  const cursors = [undefined];
  const holder = h(".grid-scroll");
  const paging = h(".row");
  let grid;
  // Each change needs the version that the one before it left, so they go one at a time.
  let queue = Promise.resolve();

  async function load() {
    grid = await fetchPage(cursors.at(-1));
    cursors[cursors.length - 1] = grid.cursor;
    for (const column of grid.items) learnPerson(column);
    draw();
  }

  // Unlike drawing the whole page again, this stays with the people on show.
  const reload = () => load().catch(toastProblem);

  function draw() {
    const turn = (step) => () => {
      step();
      return load();
    };
    keepingFocus(() => {
      fill(
        holder,
        grid.items.length ? gridTable(grid, view, { draw, choose, personMenu }) : nobody(),
      );
      fill(
        paging,
        view.hidden.size > 0 &&
          button(`Show ${view.hidden.size} hidden`, {
            kind: "small",
            run: turn(() => view.hidden.clear()),
          }),
        cursors.length > 1 &&
          button("Previous people", {
            kind: "small",
            "data-key": "previous",
            run: turn(() => cursors.pop()),
          }),
        grid.next_cursor &&
          button("Next people", {
            kind: "small",
            "data-key": "next",
            run: turn(() => cursors.push(grid.next_cursor)),
          }),
      );
    });
  }

  function nobody() {
    if (cursors.length > 1) return empty("members", "Nobody else");
    if (context.query.person) return nobodyMatches();
    return empty("members", "Nobody to show", "Members, and those who are invited, appear here.");
  }

  function choose(column, name, key) {
    const fixed = whyFixed(column, column.cells[name], name);
    const give = !column.permissions.includes(name);
    if (fixed) return toastInfo(fixed);
    if (column.needs_approval) return askForOwn(column, name, give);
    if (view.saving.has(key)) return;
    view.saving.add(key);
    draw();
    queue = queue.then(async () => {
      const latest = grid.items.find((each) => whoIs(each) === whoIs(column)) ?? column;
      await save(latest, name, give).catch(toastProblem);
      view.saving.delete(key);
      await reload();
    });
  }

  async function save(column, name, give) {
    const { role, starts_at, expires_at, version } = column;
    const others = column.permissions.filter((each) => each !== name);
    const terms = { role, starts_at, expires_at, permissions: give ? [...others, name] : others };
    const reply = await put(termsPath(place.ref, column), terms, { version });
    toast(
      isRequest(reply)
        ? WAITS
        : `${give ? "Gave" : "Took"} ${name} ${give ? "to" : "from"} ${displayName(column)}.`,
    );
  }

  function askForOwn(column, name, give) {
    ask({
      title: "Ask to change your own access?",
      text: `You would ${give ? "gain" : "lose"} “${describe(name) || name}”. A Super Admin must approve that.`,
      action: "Ask for approval",
      submit: () => save(column, name, give),
      after: reload,
    });
  }

  function personMenu(column) {
    const { principal } = column;
    const { assigns } = place.powers;
    const hide = () => {
      view.hidden.add(whoIs(column));
      draw();
    };
    return [
      assigns && {
        label: "Change role and dates",
        run: () => editGrant(context, place, column, reload),
      },
      principal &&
        place.powers.may("access:check") && {
          label: "Explain access",
          href: withQuery(context.tenant.href("why"), { principal, resource: place.ref }),
        },
      { label: "Hide from the grid", run: hide },
      assigns &&
        column.version &&
        kindOf(place.ref) === "device" && {
          label: "Take away the grant",
          danger: true,
          run: () => removeDeviceGrant(place, column, reload),
        },
    ];
  }

  const oninput = ({ target }) => {
    view.search = target.value.trim().toLowerCase();
    draw();
  };
  const search = h("input", {
    type: "search",
    placeholder: "Find a permission",
    "aria-label": "Find a permission",
    oninput,
  });
  return card(
    {},
    later(async () => {
      await load();
      if (!grid.items.length && !context.query.person) return holder;
      const tools = [search, personSearch(context), paging, h("span.spacer"), legend()];
      return [h(".toolbar.grid-tools", tools), holder];
    }),
  );
}
