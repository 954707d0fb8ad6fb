// The permission grid: loads a page of people, and saves each change as it is made.

import { get, pages, path, put } from "../core/api.js";
import { describe } from "../core/catalogue.js";
import { fill, h, keepingFocus } from "../core/dom.js";
import { idOf, kindOf } from "../core/format.js";
import { learnPerson } from "../core/names.js";
import { kept } from "../core/place.js";
import { current, setQuery, withQuery } from "../core/router.js";
import { invite } from "../people/member-actions.js";
import { button } from "../ui/button.js";
import { ask } from "../ui/dialog.js";
import { displayName } from "../ui/labels.js";
import { card, tabs } from "../ui/layout.js";
import { empty, later, notice } from "../ui/states.js";
import { toast, toastInfo, toastProblem } from "../ui/toast.js";
import { cellLacks, whyFixed } from "./cells.js";
import { addToDevice } from "./giving.js";
import { gridTable, legend, whoIs } from "./grid-table.js";
import { WAITS, editGrant, isRequest, removeGrant, termsPath } from "./terms.js";

// Kept from one grid to the next, so that a redraw does not fold them.
const openSections = { tenant: new Set(), device: new Set(["device"]) };

/** `place` is {ref, name, powers}: a tenant or a device. */
export function permissionGrid(context, place) {
  const ofGroups = context.query.of === "groups";
  const noun = ofGroups ? "groups" : "people";
  const fetchPage = pages(path`${kindOf(place.ref)}s/${idOf(place.ref)}/grid`, {
    of: ofGroups ? "groups" : null,
    search: context.query.person,
    order: "name",
  });
  const view = kept("grid", () => ({
    open: openSections[kindOf(place.ref)],
    hidden: new Set(),
    search: "",
    saving: new Set(),
    focus: null,
    cursors: [undefined],
  }));
  const { cursors } = view;
  const advice = h(".grid-advice", { role: "status" });
  const holder = h(".grid-scroll");
  const paging = h(".row");
  let grid;
  // Each change needs the version that the one before it left, so they go one at a time.
  let queue = Promise.resolve();

  async function load() {
    grid = await fetchPage(cursors.at(-1));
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
    if (!grid) return;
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
          button(`Previous ${noun}`, {
            kind: "small",
            "data-key": "previous",
            run: turn(() => cursors.pop()),
          }),
        grid.next_cursor &&
          button(`Next ${noun}`, {
            kind: "small",
            "data-key": "next",
            run: turn(() => cursors.push(grid.next_cursor)),
          }),
      );
    });
  }

  function nobody() {
    if (cursors.length > 1) return empty("members", "Nobody else");
    if (context.query.person)
      return empty("search", "Nothing matches", "Try a shorter part of the name.");
    if (ofGroups)
      return empty(
        "group",
        "No groups yet",
        null,
        button("Go to groups", { href: context.tenant.href("groups") }),
      );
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
      advise(whoIs(column), name);
    });
  }

  function advise(who, name) {
    const column = grid.items.find((each) => whoIs(each) === who);
    const lacks = column && cellLacks(column, name);
    if (!lacks) return fill(advice);
    const run = () => choose(column, lacks.needed, `grid/${who}/${lacks.needed}`);
    const mend =
      !whyFixed(column, column.cells[lacks.needed], lacks.needed) &&
      button(`Give that to ${displayName(column)} too`, { kind: "small", run });
    fill(advice, notice("warn", h(".row", h("span.spacer", lacks.advice), mend)));
  }

  async function save(column, name, give) {
    const { role, starts_at, expires_at, version } = column;
    const others = column.permissions.filter((each) => each !== name);
    const terms = { role, starts_at, expires_at, permissions: give ? [...others, name] : others };
    const reply = await put(termsPath(place.ref, column), terms, { version });
    toast(
      isRequest(reply)
        ? WAITS
        : `${give ? "Gave" : "Took"} “${describe(name) || name}” ${give ? "to" : "from"} ${displayName(column)}.`,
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
    const opens =
      ofGroups || (principal?.startsWith("user:") && context.powers.may("user:read", "user:list"));
    const hide = () => {
      view.hidden.add(whoIs(column));
      draw();
    };
    return [
      assigns && {
        label: "Change role and dates",
        run: () => editGrant(context, place, column, reload),
      },
      opens && {
        label: ofGroups ? "Open the group" : "See all their access",
        href: context.tenant.href(`${ofGroups ? "groups" : "members"}/${idOf(principal)}`),
      },
      principal &&
        !ofGroups &&
        place.powers.may("access:check") && {
          label: "Explain access",
          href: withQuery(context.tenant.href("why"), { principal, resource: place.ref }),
        },
      { label: "Hide from the grid", run: hide },
      assigns &&
        column.version &&
        (kindOf(place.ref) === "device" || ofGroups) && {
          label: "Take away the grant",
          danger: true,
          run: () => removeGrant(place, column, reload),
        },
    ];
  }

  const oninput = ({ target }) => {
    view.search = target.value.trim().toLowerCase();
    draw();
  };
  const search = h("input", {
    type: "search",
    value: view.search,
    placeholder: "Find a permission",
    "aria-label": "Find a permission",
    oninput,
  });
  const opening = later(async () => {
    await Promise.all([load(), !ofGroups && learnGroups(context)]);
    const key = h(".toolbar.grid-key", legend(), h("span.spacer"), paging);
    return [key, advice, holder];
  });
  const tools = [
    context.powers.may("group:read") && kinds(ofGroups),
    personSearch(context, ofGroups ? "Find a group" : "Find a person"),
    search,
    h("span.spacer"),
    !ofGroups && addPeople(context, place, reload),
  ];
  return card({}, h(".toolbar.grid-tools", tools), opening);
}

/** So that a cell can name the group that gives it. */
async function learnGroups({ tenant, powers }) {
  if (!powers.may("group:list")) return;
  const { items } = await get(path`tenants/${tenant.id}/groups`, { limit: 500 });
  items.forEach(learnPerson);
}

function kinds(ofGroups) {
  const href = `#/${current().route}`;
  const links = [
    { title: "People", href, chosen: !ofGroups },
    { title: "Groups", href: withQuery(href, { of: "groups" }), chosen: ofGroups },
  ];
  return tabs("Columns", links, "segments");
}

/** The text goes into the address, as `person`, so it outlasts a change that redraws the page. */
function personSearch({ query }, label) {
  const search = h("input", {
    type: "search",
    value: query.person,
    placeholder: label,
    "aria-label": label,
    "data-key": "person",
    oninput: () => !search.value && query.person && search.form.requestSubmit(),
  });
  const onsubmit = (event) => {
    event.preventDefault();
    setQuery({ person: search.value.trim() });
  };
  return h("form.person-search", { role: "search", onsubmit }, search);
}

function addPeople(context, place, reload) {
  const onDevice = kindOf(place.ref) === "device";
  const offered = onDevice ? place.powers.assigns : place.powers.may("member:add", "user:create");
  const run = () => (onDevice ? addToDevice(context, place, reload) : invite(context, reload));
  return offered && button("Add people", { symbol: "add", run });
}
