// Unsaved work. It lasts for the tab, through leaving the page, reloading and signing in again.

/** One person's draft of one thing. `load()` gives null if there is none. */
export function draftOf(me, name) {
  const key = `fleetward.draft.${me.id}.${name}`;
  return {
    load: () => JSON.parse(sessionStorage.getItem(key)),
    save: (value) => sessionStorage.setItem(key, JSON.stringify(value)),
    drop: () => sessionStorage.removeItem(key),
  };
}
