// Addresses live after the "#", so every page is one file to the server, under any prefix.

import { path } from "./http.js";

/** A template tag for links: to`devices/${id}`. */
export const to = (parts, ...values) => `#/${path(parts, ...values)}`;

export function withQuery(href, query) {
  const given = Object.entries(query).filter(([, value]) => value != null && value !== "");
  return given.length ? `${href}?${new URLSearchParams(given)}` : href;
}

export function current() {
  const [, route, query] = location.hash.match(/^#?\/?([^?]*)\??(.*)$/s);
  return { route, query: Object.fromEntries(new URLSearchParams(query)) };
}

/** The variables of a pattern such as "devices/:device", or null if the route is another. */
export function match(pattern, route) {
  const names = pattern.split("/");
  const parts = route.replace(/\/$/, "").split("/");
  if (names.length !== parts.length) return null;
  const variables = {};
  for (const [index, name] of names.entries()) {
    if (name.startsWith(":") && /^[\w-]+$/.test(parts[index]))
      variables[name.slice(1)] = parts[index];
    else if (name !== parts[index]) return null;
  }
  return variables;
}

/** With `changed`, what is known of the viewer is read again too. */
export function go(href, { changed = false } = {}) {
  if (location.hash !== href) history.pushState(null, "", href);
  dispatchEvent(new Event(changed ? "refresh" : "hashchange"));
}

/** Changes the page's filters, which live in the address so that it can be shared. */
export function setQuery(changes) {
  const { route, query } = current();
  go(withQuery(`#/${route}`, { ...query, ...changes }));
}

/** The same for a filter that the page has applied by itself, so nothing is drawn again. */
export function noteQuery(changes) {
  const { route, query } = current();
  history.replaceState(history.state, "", withQuery(`#/${route}`, { ...query, ...changes }));
}

/** Draws the page again from the API, as after a change. */
export function refresh() {
  dispatchEvent(new Event("refresh"));
}

export function watch(draw) {
  addEventListener("hashchange", () => draw({ changed: false }));
  addEventListener("refresh", () => draw({ changed: true }));
}
