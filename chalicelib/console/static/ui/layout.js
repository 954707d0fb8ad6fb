// The parts that every page is laid out with.

import { h, present } from "../core/dom.js";
import { icon } from "./icons.js";

/** `trail` is the way here, as [label, href] pairs. */
export function page({ title, lead, trail = [], badges, actions }, ...content) {
  const crumbs = present(trail.map((crumb) => crumb && crumbOf(...crumb)));
  return h(
    ".page",
    h(
      "header.page-head",
      crumbs.length > 0 && h("nav.trail", { "aria-label": "Breadcrumb" }, crumbs),
      h(".page-title", h("h1", { tabindex: -1 }, title), badges),
      h(".page-actions", actions),
      lead && h("p.lead", lead),
    ),
    content,
  );
}

function crumbOf(label, href) {
  return [href ? h("a", { href }, label) : h("span", label), icon("right")];
}

export function card({ title, note, actions, padded } = {}, ...content) {
  const head =
    title && h("header", h("div", h("h2", title), note && h("p.hint", note)), h(".row", actions));
  return h("section.card", head, padded ? h(".card-body", content) : content);
}

/** Links that look like tabs or, with `kind` "segments", like a switch. */
export function tabs(label, items, kind = "tabs") {
  const links = present(items).map(({ title, href, chosen }) =>
    h(
      "a",
      { href, "aria-current": chosen ? "page" : null, "data-key": `${label}/${title}` },
      title,
    ),
  );
  return h("nav", { class: kind, "aria-label": label }, links);
}

/** [term, value] pairs. Those without a value are left out. */
export function facts(pairs) {
  const known = pairs.filter((pair) => pair && present([pair[1]]).length);
  return h(
    "dl.facts",
    known.map(([term, value]) => h("div", h("dt", term), h("dd", value))),
  );
}
