// The audit log of the tenant in hand and all beneath it.

import { csv, pages, path } from "../core/api.js";
import { h } from "../core/dom.js";
import { learn, learnPerson, nameOf } from "../core/names.js";
import { setQuery } from "../core/router.js";
import { button, iconButton } from "../ui/button.js";
import { saveFile } from "../ui/download.js";
import { input, select } from "../ui/form.js";
import { badge, person, time, twoLines } from "../ui/labels.js";
import { card, page } from "../ui/layout.js";
import { empty } from "../ui/states.js";
import { pagedTable } from "../ui/table.js";
import { actorOf, showEntry, subjectOf } from "./entry.js";
import { phrase } from "./phrases.js";

const TOPICS = [
  ["", "Everything"],
  ["grant", "Grants"],
  ["role", "Roles"],
  ["group", "Groups"],
  ["request", "Requests"],
  ["user", "Users"],
  ["invitation", "Invitations"],
  ["tenant", "Tenants"],
  ["device", "Devices"],
  ["command", "Commands"],
  ["file", "Files"],
  ["certificate", "Certificates"],
  ["client", "API clients"],
];
const OUTCOMES = [
  ["", "Any outcome"],
  ["done", "Done"],
  ["refused", "Refused"],
];

export default function log(context) {
  const { tenant, query } = context;
  const { actor, subject, action, outcome, search } = query;
  const filters = {
    actor,
    subject,
    action,
    outcome,
    search,
    request_id: query.request,
    from: dayStart(query.from, 0),
    to: dayStart(query.to, 1),
  };
  const address = path`tenants/${tenant.id}/audit`;
  const run = async () =>
    saveFile(`audit-${new Date().toLocaleDateString("sv")}.csv`, await csv(address, filters));
  const what = (entry) => {
    learn(entry.subject, entry.subject_name);
    learn(`tenant:${entry.tenant_id}`, entry.tenant_name);
    const open = h("button.name", { onclick: () => showEntry(context, entry) }, phrase(entry));
    return twoLines(
      h(
        "span.row",
        open,
        entry.outcome === "refused" && badge("Refused", "bad"),
        entry.temporary_access && badge("Temporary access", "info"),
      ),
      subjectOf(entry),
    );
  };
  const who = (entry) => {
    learnPerson(actorOf(entry));
    return person(actorOf(entry));
  };
  const columns = [
    { title: "What", cell: what },
    { title: "Who", cell: who },
    { title: "Tenant", kind: "wide", cell: ({ tenant_name }) => tenant_name },
    { title: "When", cell: ({ at }) => time(at) },
  ];
  const none = Object.values(filters).some(Boolean)
    ? empty("search", "No entry matches", "Try fewer filters.")
    : empty("audit", "Nothing has happened yet");
  return page(
    {
      title: "Audit log",
      lead: `Every change, and every refused change, in ${tenant.name} and all beneath it.`,
      actions: button("Export CSV", { symbol: "download", run, title: "With these filters" }),
    },
    toolbar(query),
    card({}, pagedTable("Audit log", columns, pages(address, { ...filters, limit: 50 }), none)),
  );
}

function dayStart(date, daysLater) {
  const start = new Date(`${date}T00:00`);
  return Number.isNaN(start.setDate(start.getDate() + daysLater)) ? null : start.toISOString();
}

function toolbar(query) {
  const bound = (name, label) => ({
    value: query[name] ?? "",
    "aria-label": label,
    "data-key": `filter/${name}`,
  });
  const onchange = ({ target }) => setQuery({ [target.name]: target.value.trim() });
  // A date fires "change" at every digit of its year, so it counts once the field is left.
  const date = (name, label) => {
    const onblur = (event) => event.target.value !== (query[name] ?? "") && onchange(event);
    const onkeydown = (event) => event.key === "Enter" && onblur(event);
    return h(
      "label.row.muted",
      label,
      input(name, { type: "date", ...bound(name, label), onblur, onkeydown }),
    );
  };
  const chip = (name, label) =>
    query[name] &&
    h(
      "span.chip.info",
      name === "request" ? label : `${label} ${nameOf(query[name]) ?? query[name]}`,
      iconButton(`Clear the ${name} filter`, "close", { run: () => setQuery({ [name]: null }) }),
    );
  const search = input("search", {
    type: "search",
    placeholder: "Search",
    ...bound("search", "Search the log"),
    onkeydown: (event) => event.key === "Enter" && onchange(event),
    oninput: (event) => !search.value && query.search && onchange(event),
  });
  return h(
    ".toolbar",
    search,
    select("action", TOPICS, { ...bound("action", "Topic"), onchange }),
    select("outcome", OUTCOMES, { ...bound("outcome", "Outcome"), onchange }),
    date("from", "From"),
    date("to", "To"),
    chip("actor", "By"),
    chip("subject", "About"),
    chip("request", "Under one request"),
  );
}
