// Finding one person in a long list. The API lists people by id, so the console does the looking.

import { h } from "../core/dom.js";
import { setQuery } from "../core/router.js";
import { empty } from "../ui/states.js";

/** The text goes into the address, as `person`, so it outlasts a change that redraws the page. */
export function personSearch({ query }) {
  const search = h("input", {
    type: "search",
    value: query.person,
    placeholder: "Find a person",
    "aria-label": "Find a person",
    "data-key": "person",
    oninput: () => !search.value && query.person && search.form.requestSubmit(),
  });
  const onsubmit = (event) => {
    event.preventDefault();
    setQuery({ person: search.value.trim() });
  };
  return h("form.person-search", { role: "search", onsubmit }, search);
}

/** Narrows `fetchPage` to the people sought, passing over pages with none of them. A page's
 * `cursor` is the one that fetches it again. */
export function peopleSought({ query }, fetchPage) {
  const text = (query.person ?? "").toLowerCase();
  const sought = ({ name, email }) => `${name ?? ""} ${email ?? ""}`.toLowerCase().includes(text);
  return async (cursor) => {
    for (;;) {
      const page = await fetchPage(cursor);
      const items = page.items.filter(sought);
      if (items.length || !page.next_cursor) return { ...page, items, cursor };
      cursor = page.next_cursor;
    }
  };
}

export const nobodyMatches = () =>
  empty("search", "Nobody matches", "Try a shorter part of their name or address.");
