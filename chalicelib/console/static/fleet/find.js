// Finding a device in any of the viewer's companies.

import { h } from "../core/dom.js";
import { go, setQuery, to, withQuery } from "../core/router.js";
import { searchForm } from "../ui/filters.js";
import { card, page } from "../ui/layout.js";
import { liveTable } from "../ui/live.js";
import { empty } from "../ui/states.js";
import { deviceColumns, sizedPages } from "./rows.js";

export const SEARCHED_BY = "Name, serial or id";

export const findHref = (search) => withQuery(to`find`, { search });

export function findBox() {
  const search = (text) => go(findHref(text));
  return searchForm("Find a device", { placeholder: "Find a device", search });
}

export const noMatch = (...actions) =>
  empty("search", "No device matches", "Try part of its name, or its whole serial or id.", actions);

export default function find(context) {
  const { search } = context.query;
  const columns = deviceColumns(context, { elsewhere: true });
  return page(
    {
      title: "Find a device",
      lead: "Looks through every device that you may see, in any company.",
    },
    h(
      ".toolbar",
      searchForm(SEARCHED_BY, {
        value: search,
        placeholder: SEARCHED_BY,
        search: (text) => setQuery({ search: text }),
      }),
    ),
    search && card({}, liveTable("Devices", columns, sizedPages("fleet", { search }), noMatch)),
  );
}
