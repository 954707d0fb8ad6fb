// What stays around the pages. On a phone the sidebar folds away behind a button.

import { fill, h, keepingFocus } from "../core/dom.js";
import { showInPlace } from "../core/place.js";
import { runningBanner } from "../temporary/running.js";
import { button, iconButton } from "../ui/button.js";
import { sidebar } from "./sidebar.js";

export function createFrame() {
  const side = h("aside.sidebar");
  const content = h("main.content");
  const place = h("strong");
  const toggle = iconButton("Menu", "menu", { run: () => setMenu(toggle.ariaExpanded !== "true") });
  const skip = button("Skip to content", { kind: "skip", run: focusHeading });
  const element = h(".frame", skip, h("header.topbar", toggle, place), side, content);
  side.addEventListener("click", ({ target }) => target.closest("a") && setMenu(false));
  side.addEventListener("submit", () => setMenu(false));

  function setMenu(open) {
    element.classList.toggle("menu-open", open);
    toggle.ariaExpanded = String(open);
  }

  function focusHeading() {
    content.querySelector("h1")?.focus({ preventScroll: true });
  }

  function show(context, section, page, options) {
    showInPlace(content, () => draw(context, section, page, options), options);
  }

  function draw(context, section, page, { moved }) {
    keepingFocus(() => {
      fill(side, sidebar(context, section));
      fill(content, runningBanner(context.running), page).ariaBusy = null;
    });
    fill(place, context.tenant?.name ?? "Fleetward");
    // A refusal that stands in for a whole page is that page's heading.
    if (!content.querySelector("h1")) content.querySelector("h2")?.setAttribute("aria-level", 1);
    const title = content.querySelector("h1, h2")?.textContent;
    document.title = [title, context.tenant?.name, "Fleetward"].filter(Boolean).join(" · ");
    // A screen reader then says where it is, and Tab goes on from the top of the page.
    if (
      document.activeElement === document.body ||
      (moved && side.contains(document.activeElement))
    )
      focusHeading();
  }

  setMenu(false);
  return { element, show, wait: () => (content.ariaBusy = "true") };
}
