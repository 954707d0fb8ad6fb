import createFetchClient, {
  type Client as FetchClient,
  type MaybeOptionalInit,
  type Middleware,
} from "openapi-fetch";

import { Connection, type ConnectionOptions, vetted } from "./connection.js";
import { Credentials } from "./credentials.js";
import { ApiError, UnexpectedReply, problem, unwrap } from "./errors.js";
import type { paths } from "./schema.js";

/** For an app whose own sign-in library keeps the token. `renew` is true after a 401. */
export type TokenSource = (options: { renew: boolean }) => string | Promise<string>;

interface Page<Item> {
  items: Item[];
  next_cursor: string | null;
}

type ItemOf<Path extends keyof paths> = paths[Path]["get"] extends {
  responses: { 200: { content: { "application/json": Page<infer Item> } } };
}
  ? Item
  : never;

type Listing = { [Path in keyof paths]: [ItemOf<Path>] extends [never] ? never : Path }[keyof paths];
type InitOf<Path extends Listing> = MaybeOptionalInit<paths[Path], "get">;

export interface Client extends FetchClient<paths> {
  /** Every item of a listing. A page is fetched when the one before it runs out. */
  each<Path extends Listing>(
    path: Path,
    ...init: undefined extends InitOf<Path> ? [InitOf<Path>?] : [InitOf<Path>]
  ): AsyncGenerator<ItemOf<Path>, void>;
}

const SEGMENT = /^(?!\.+$)[\w:.-]+$/;
const BEARER_TOKEN = /^[\w.~+/=-]+$/;

/** An id that came from a user cannot steer the request to another route. */
const idsOnly: Middleware = {
  onRequest({ schemaPath, params }) {
    for (const [, name = ""] of schemaPath.matchAll(/{(\w+)}/g)) {
      const value = params.path?.[name];
      if (typeof value !== "string" || !SEGMENT.test(value)) {
        throw new ApiError(problem(400, "invalid_input", `${JSON.stringify(value)} is not an id.`));
      }
    }
  },
};

/** Fleetward's API, as one principal. */
export function createClient(
  url: string,
  credentials?: Credentials | TokenSource | string,
  options: ConnectionOptions = {},
): Client {
  const api = new Connection(url, options);

  async function token(refused?: string): Promise<string | undefined> {
    if (credentials instanceof Credentials) return credentials.token(api, refused);
    if (typeof credentials === "function") return credentials({ renew: refused !== undefined });
    return credentials;
  }

  async function send(request: Request): Promise<Response> {
    const { method, signal } = request;
    const headers = new Headers(request.headers);
    // One key through all the tries, so that a change happens once.
    if (method !== "GET" && !headers.has("Idempotency-Key")) headers.set("Idempotency-Key", key());
    const body = (await request.text()) || null;

    function attempt(bearer: string | undefined): Promise<Response> {
      if (bearer !== undefined) {
        // Headers would refuse it too, in an error that repeats the token.
        if (!BEARER_TOKEN.test(bearer)) {
          throw new ApiError(problem(401, "unauthenticated", "That is not a token."));
        }
        headers.set("Authorization", `Bearer ${bearer}`);
      }
      return api.send(request.url, { method, headers: new Headers(headers), body, signal });
    }

    const first = await token();
    let response = await attempt(first);
    if (response.status === 401 && first !== undefined) {
      const second = await token(first);
      if (second !== first) response = await attempt(second);
    }
    return vetted(response, request.url);
  }

  const client = createFetchClient<paths>({ baseUrl: api.url, fetch: send });
  client.use(idsOnly);
  const get = client.GET as (
    path: string,
    init: object,
  ) => Promise<{ data: Partial<Page<unknown>> | undefined; response: Response }>;

  async function* each(path: string, init: { params?: { query?: object } } = {}) {
    let query = init.params?.query;
    for (;;) {
      const page = await unwrap(get(path, { ...init, params: { ...init.params, query } }));
      if (!Array.isArray(page?.items) || page.next_cursor === undefined) {
        throw new UnexpectedReply(`${path} did not answer with a page.`);
      }
      yield* page.items;
      if (page.next_cursor === null) return;
      query = { ...query, cursor: page.next_cursor };
    }
  }

  return { ...client, each } as Client;
}

/** It need only be unique to the caller, and not every app's runtime has `crypto`. */
function key(): string {
  return [Date.now(), Math.random(), Math.random()].map((part) => part.toString(36)).join("-");
}
