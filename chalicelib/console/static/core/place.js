// Where the viewer was on a page: how far each list was opened, the scroll, and the link taken.
// It is kept for each entry of the history, so Back returns to it, and so does a redraw.

const LOADING = ".loading, [aria-busy=true]";
const OWN_MOVES = ["wheel", "touchstart", "pointerdown", "keydown"];

const places = new Map();
let shown = null;
let returning = null;

function here() {
  if (!history.state?.entry) history.replaceState({ entry: crypto.randomUUID() }, "");
  const { entry } = history.state;
  if (!places.has(entry)) places.set(entry, { top: null, link: null, notes: new Map() });
  return places.get(entry);
}

/** A value of this page's that outlasts leaving it and coming back. `make` gives the first. */
export function kept(name, make) {
  const { notes } = here();
  if (!notes.has(name)) notes.set(name, make());
  return notes.get(name);
}

/** Runs `show`, which fills `content`, and goes back to the place as the content arrives.
 * A page that is new starts at the top if the viewer `moved`, and not if only a filter changed. */
export function showInPlace(content, show, { moved }) {
  const place = here();
  const link = place !== shown && place.link;
  place.top ??= moved ? 0 : scrollY;
  shown = place;
  returning?.abort();
  const { signal } = (returning = new AbortController());
  const step = () => {
    scrollTo(0, place.top);
    if (content.querySelector(LOADING)) return;
    if (link)
      content.querySelector(`a[href="${CSS.escape(link)}"]`)?.focus({ preventScroll: true });
    returning.abort();
  };
  const arrivals = new MutationObserver(step);
  signal.addEventListener("abort", () => arrivals.disconnect());
  for (const move of OWN_MOVES) addEventListener(move, () => returning.abort(), { signal });
  show();
  arrivals.observe(content, { subtree: true, childList: true, attributeFilter: ["aria-busy"] });
  step();
}

history.scrollRestoration = "manual";
addEventListener("scroll", () => {
  if (shown && returning.signal.aborted) shown.top = scrollY;
});
addEventListener("click", ({ target }) => {
  if (shown) shown.link = target.closest("main a")?.getAttribute("href") ?? null;
});
