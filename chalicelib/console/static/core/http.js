// Requests to the API, without a token: `api.js` adds that.

export const API = new URL("../../../v1/", import.meta.url);

/** An RFC 9457 problem from the API, or a failure put in the same shape. */
export class Problem extends Error {
  constructor(members) {
    super(members.detail);
    Object.assign(this, members);
  }
}

export async function reach(url, options) {
  try {
    return await fetch(url, options);
  } catch {
    const detail = "The server cannot be reached. Check your connection, then try again.";
    throw new Problem({ code: "unreachable", detail });
  }
}

export function send(method, path, { query = {}, body, headers = {} } = {}) {
  const url = new URL(path, API);
  for (const [name, value] of Object.entries(query)) {
    if (value != null && value !== "") url.searchParams.set(name, value);
  }
  if (body === undefined) return reach(url, { method, headers });
  const typed = { ...headers, "Content-Type": "application/json" };
  return reach(url, { method, headers: typed, body: JSON.stringify(body) });
}

export async function read(response) {
  const text = await response.text();
  const isJson = response.headers.get("Content-Type")?.includes("json");
  const body = text && isJson ? parseExactly(text) : text;
  if (response.ok) return body;
  const detail = `The server answered with status ${response.status}.`;
  throw new Problem({ detail, ...(isJson && body), status: response.status });
}

/** A number too long for a float, such as a 64-bit counter, stays as written: see `rawJSON`. */
export function parseExactly(text) {
  return JSON.parse(text, (_, value, context) => {
    const rounded = typeof value === "number" && context?.source.length > 15;
    return rounded && String(value) !== context.source ? JSON.rawJSON(context.source) : value;
  });
}

/** A template tag that escapes each value as one segment: path`devices/${id}/data`. */
export function path(parts, ...values) {
  // The gateway passes segments on undecoded, so the colon of a ref must stay as it is.
  const segments = values.map((value) => encodeURIComponent(value).replaceAll("%3A", ":"));
  return String.raw(parts, ...segments);
}
