// Holds the tokens and renews them. They last for the tab, unless the person asked to stay.

import { asClient, cognito } from "./cognito.js";
import { Problem } from "./http.js";

const KEY = "fleetward.session";
const RENEW_EARLY_MS = 60_000;

/** Fires "end", whose `detail` is a reason to show, if there is one. */
export const events = new EventTarget();

let renewal = null;

const storage = () => [sessionStorage, localStorage].find((each) => each.getItem(KEY));

function stored() {
  try {
    return JSON.parse(storage()?.getItem(KEY) ?? null);
  } catch {
    return null;
  }
}

function store(where, result, refresh) {
  const tokens = {
    id: result.IdToken,
    access: result.AccessToken,
    refresh: result.RefreshToken ?? refresh,
    expires: Date.now() + result.ExpiresIn * 1000,
  };
  where?.setItem(KEY, JSON.stringify(tokens));
}

export const isSignedIn = () => stored() !== null;

export function begin(result, { stay }) {
  store(stay ? localStorage : sessionStorage, result);
}

function forget() {
  sessionStorage.removeItem(KEY);
  localStorage.removeItem(KEY);
}

export function end(reason) {
  if (!storage()) return;
  forget();
  events.dispatchEvent(new CustomEvent("end", { detail: reason }));
}

export async function signOut() {
  const { refresh } = stored() ?? {};
  forget();
  // The tokens are gone from this browser even if Cognito cannot be told.
  if (refresh) await asClient("RevokeToken", { Token: refresh }).catch(() => {});
  events.dispatchEvent(new CustomEvent("end"));
}

/** `kind` is "id" for Fleetward's API, or "access" for Cognito's. */
export async function token(kind, { renew = false } = {}) {
  const tokens = stored();
  if (tokens && (renew || Date.now() > tokens.expires - RENEW_EARLY_MS)) {
    renewal ??= renewTokens(tokens.refresh).finally(() => (renewal = null));
    await renewal;
  }
  if (!isSignedIn()) throw new Problem({ status: 401, detail: "You are signed out." });
  return stored()[kind];
}

export async function asUser(action, request) {
  return cognito(action, { AccessToken: await token("access"), ...request });
}

async function renewTokens(refresh) {
  try {
    const reply = await asClient("InitiateAuth", {
      AuthFlow: "REFRESH_TOKEN_AUTH",
      AuthParameters: { REFRESH_TOKEN: refresh },
    });
    if (stored()?.refresh === refresh) store(storage(), reply.AuthenticationResult, refresh);
  } catch (error) {
    if (error.code !== "NotAuthorizedException") throw error;
    end("Your session has ended. Sign in again.");
  }
}

// Signing out in one tab signs out the others that share its tokens.
addEventListener("storage", ({ key, newValue }) => {
  if (key === KEY && !newValue && !isSignedIn()) events.dispatchEvent(new CustomEvent("end"));
});
