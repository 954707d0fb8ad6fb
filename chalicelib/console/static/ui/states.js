// What stands in for content: loading, empty and failed.

import { canBeTemporary } from "../core/catalogue.js";
import { fill, h } from "../core/dom.js";
import { inPlainWords } from "../core/problems.js";
import { button } from "./button.js";
import { icon } from "./icons.js";

export function loading() {
  return h(".loading", { role: "status", "aria-label": "Loading" }, h("i"), h("i"), h("i"));
}

export function empty(symbol, title, text, ...actions) {
  return h(
    ".state",
    h(".emblem", icon(symbol)),
    h("h2", title),
    text && h("p", text),
    h(".row", actions),
  );
}

/** For any refusal: opens the request for temporary access, filled in. Without a `resource` it is
 * the tenant in hand. It is left out where temporary access could not help. */
export function askButton(resource, permission, kind = "primary") {
  if (permission && !canBeTemporary(permission)) return null;
  const detail = { resource, permission };
  const run = () => dispatchEvent(new CustomEvent("askforaccess", { detail }));
  return button("Ask for access", { kind, symbol: "clock", run });
}

function remedy({ status, rule, reason, resource, permission }, kind) {
  const lacks = status === 403 && permission && !rule && !["suspended", "deleted"].includes(reason);
  return lacks && askButton(resource, permission, kind);
}

export function failed(error, retry) {
  const { text, hint } = inPlainWords(error);
  const refused = error.status === 403 || error.status === 404;
  const title = { 403: "You don't have access to this", 404: "Not found" }[error.status];
  const state = empty(
    refused ? "lock" : "alert",
    title ?? "This could not be loaded",
    [text, hint].filter(Boolean).join(" "),
    !refused && button("Try again", { run: retry }),
    remedy(error),
  );
  state.role = "alert";
  return state;
}

/** `tone` is "info", "good", "warn" or "bad". */
export function notice(tone, ...content) {
  const symbol = { info: "info", good: "check" }[tone] ?? "alert";
  return h(".notice", { class: tone }, icon(symbol), h("div", content));
}

export function problemNotice(error) {
  const { text, hint } = inPlainWords(error);
  return notice("bad", h("p", text), hint && h("p.hint", hint), remedy(error, "small"));
}

/** A part of a page that loads by itself. Its `reload()` keeps only the latest answer. */
export function later(load) {
  const region = h(".later", loading());
  let latest;
  region.reload = async () => {
    const mine = (latest = {});
    region.ariaBusy = "true";
    const content = await Promise.resolve()
      .then(load)
      .catch((error) => failed(error, region.reload));
    if (mine !== latest) return;
    fill(region, content).ariaBusy = null;
  };
  region.reload();
  return region;
}
