// Starts the console, and draws the page that the address names.

import { replies } from "../core/api.js";
import { canBeTemporary } from "../core/catalogue.js";
import { fill, h } from "../core/dom.js";
import { words } from "../core/format.js";
import { Problem } from "../core/http.js";
import { current, match, refresh, to, watch } from "../core/router.js";
import * as session from "../core/session.js";
import { askForAccess } from "../temporary/asking.js";
import { button } from "../ui/button.js";
import { closeDialogs } from "../ui/dialog.js";
import { askButton, empty, failed } from "../ui/states.js";
import { toastProblem, toastWarnings } from "../ui/toast.js";
import { loadContext } from "./context.js";
import { createFrame } from "./frame.js";
import { PAGES, isHidden, offeredPages, openedBy, sectionOf } from "./pages.js";
import { applyTheme } from "./theme.js";

const REASON_KEY = "fleetward.signed-out";

const root = document.getElementById("app");
const frame = createFrame();
let latest = null;
let shownRoute = null;
let shownContext = null;

async function draw({ changed }) {
  if (!session.isSignedIn()) return signIn();
  const mine = (latest = {});
  const { route, query } = current();
  const page = PAGES.find(({ pattern }) => match(pattern, route));
  const params = (page ? match(page.pattern, route) : match("t/:tenant", route)) ?? {};
  if (!changed) closeDialogs();
  frame.wait();
  try {
    const place = await loadContext(params.tenant, { changed });
    const context = { ...place, params, query };
    if (mine !== latest) return;
    applyTheme(place.ui);
    if (!page && (!route || params.tenant) && (place.tenant || !params.tenant))
      return location.replace(home(context));
    const content = await contentOf(page, context).catch((error) => failed(error, refresh));
    if (mine !== latest) return;
    if (!frame.element.isConnected) fill(root, frame.element);
    frame.show(context, page && sectionOf(page), content, { moved: route !== shownRoute });
    [shownRoute, shownContext] = [route, context];
  } catch (error) {
    if (mine === latest) fill(root, h("main.signin", failed(error, refresh), signOutButton()));
  }
}

function home(context) {
  const { tenant, invitations, params, ui } = context;
  const invited = invitations.length > 0 && !params.tenant;
  if (!tenant || invited) return to`invitations`;
  const offered = offeredPages(context).map(sectionOf);
  const wanted = [ui.home, tenant.kind === "platform" ? "tenants" : "home", ...offered];
  const first = wanted.find((name) => offered.includes(name));
  return first ? tenant.href(first) : to`account`;
}

async function contentOf(page, context) {
  const { tenant, params, powers } = context;
  const back = button("Go to the start", { href: "#/" });
  if (params.tenant && !tenant) {
    return empty(
      "lock",
      "Not found",
      "There is no such tenant, or you have no access to it.",
      back,
    );
  }
  if (!page) return empty("search", "There is no such page", "Check the address.", back);
  const status = tenant?.membership?.status ?? "live";
  if (params.tenant && status !== "live" && !powers.any) {
    const text = `Your membership of ${tenant.name} is not active. An admin there can change that.`;
    return empty("lock", words(status), text);
  }
  if (params.tenant && isHidden(page, context)) {
    return empty("lock", "This page is hidden", `It is switched off in ${tenant.name}.`, back);
  }
  if (page.link && !page.link.offered(powers, tenant)) {
    const permission = openedBy(page, tenant).find(canBeTemporary);
    return empty(
      "lock",
      "You don't have access to this",
      `Your role in ${tenant.name} does not open this page.`,
      permission && askButton(tenant.ref, permission),
      button("See what you may do", { href: tenant.href("your-access") }),
    );
  }
  const module = await page.load().catch(() => {
    throw new Problem({ detail: "The console was updated, or you are offline. Reload the page." });
  });
  return module.default(context);
}

const signOutButton = () => button("Sign out", { kind: "link", run: session.signOut });

async function signIn() {
  const { showSignIn } = await import("../signin/screen.js");
  const reason = sessionStorage.getItem(REASON_KEY);
  sessionStorage.removeItem(REASON_KEY);
  showSignIn(root, { reason, onSignedIn: () => draw({ changed: true }) });
}

// Reloading leaves nothing of one person's in memory for the next.
session.events.addEventListener("end", ({ detail: reason }) => {
  latest = null;
  if (reason) sessionStorage.setItem(REASON_KEY, reason);
  else history.replaceState(null, "", "#/");
  location.reload();
});

replies.addEventListener("warnings", ({ detail }) => toastWarnings(detail));

addEventListener("askforaccess", ({ detail }) => {
  closeDialogs();
  askForAccess(shownContext, detail).catch(toastProblem);
});

applyTheme({});
watch(draw);
draw({ changed: true });
