// The API, as the signed-in person.

import { read, send } from "./http.js";
import * as session from "./session.js";

export { path } from "./http.js";

// For a read that was throttled or met a passing fault.
const RETRY_PAUSES_MS = [300, 1000];

/** Tells of the `warnings` with which a change was accepted. */
export const replies = new EventTarget();

async function respond(method, path, { query, body, version, key } = {}) {
  const attempt = async (renew) => {
    const headers = { Authorization: `Bearer ${await session.token("id", { renew })}` };
    if (version != null) headers["If-Match"] = `"${version}"`;
    if (key) headers["Idempotency-Key"] = key;
    return send(method, path, { query, body, headers });
  };
  let response = await attempt(false);
  if (response.status === 401) response = await attempt(true);
  if (response.status === 401) session.end("Your session has ended. Sign in again.");
  for (const pause of method === "GET" ? RETRY_PAUSES_MS : []) {
    if (response.status !== 429 && response.status < 500) break;
    await new Promise((resolve) => setTimeout(resolve, pause * (1 + Math.random())));
    response = await attempt(false);
  }
  return response;
}

async function request(method, path, options) {
  const reply = await read(await respond(method, path, options)).catch((problem) => {
    // So that a refusal can offer to ask for access there.
    const [, kind, id] = path.match(/^(tenant|device)s\/([\w-]+)/) ?? [];
    throw Object.assign(problem, kind && { resource: `${kind}:${id}` });
  });
  if (reply?.warnings && !path.startsWith("access/impact"))
    replies.dispatchEvent(new CustomEvent("warnings", { detail: reply.warnings }));
  return reply;
}

export const get = (path, query) => request("GET", path, { query });
export const post = (path, body, options) => request("POST", path, { body, ...options });
export const put = (path, body, options) => request("PUT", path, { body, ...options });
export const patch = (path, body, options) => request("PATCH", path, { body, ...options });
export const remove = (path, options) => request("DELETE", path, options);

/** A function that fetches the page after a cursor, skipping pages that came back empty. */
export function pages(path, query = {}) {
  return async (cursor) => {
    let page;
    do {
      page = await get(path, { ...query, cursor: page ? page.next_cursor : cursor });
    } while (!page.items.length && page.next_cursor);
    return page;
  };
}

/** Every page of a listing that takes `format=csv`, as one file's content. */
export async function csv(path, query = {}) {
  const parts = [];
  let cursor;
  do {
    const asked = { limit: 500, ...query, format: "csv", cursor };
    const response = await respond("GET", path, { query: asked });
    // As bytes, since reading it as text would drop the byte order mark.
    parts.push(await (response.ok ? response.blob() : read(response)));
    cursor = response.headers.get("X-Next-Cursor");
  } while (cursor);
  return new Blob(parts, { type: "text/csv" });
}

export async function all(path, query = {}) {
  const items = [];
  let cursor;
  do {
    const page = await get(path, { limit: 500, ...query, cursor });
    items.push(...page.items);
    cursor = page.next_cursor;
  } while (cursor);
  return items;
}
