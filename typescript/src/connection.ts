/** HTTP to one address, with the retries that are safe. */

import {
  ApiError,
  FleetwardError,
  UnexpectedReply,
  Unreachable,
  isProblem,
  problem,
} from "./errors.js";

export interface ConnectionOptions {
  /** Seconds for each try. The default is 35. */
  timeout?: number;
  /** Tries after the first. The default is 3. */
  retries?: number;
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
}

const LONGEST_PAUSE = 20; // seconds; a longer Retry-After is the caller's to deal with
const PASSING = [502, 503, 504];
const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;

export class Connection {
  readonly url: string;

  constructor(
    url: string,
    private readonly options: ConnectionOptions = {},
  ) {
    // The address is given with /v1 as often as without, or copied from the console's page.
    this.url = url
      .trim()
      .replace(/\/*(#.*)?$/, "")
      .replace(/([^/])\/(v1|console)$/, "$1");
    if (!/^https?:\/\/[^/]/i.test(this.url)) {
      throw new FleetwardError(`"${url}" is not an address. It should begin with https://.`);
    }
    if (/^http:/i.test(this.url) && !LOOPBACK.test(new URL(this.url).hostname)) {
      throw new FleetwardError(`${url} would carry tokens in the clear. Use https://.`);
    }
  }

  /** A connection like this one, to another address. */
  to(url: string): Connection {
    return new Connection(url, this.options);
  }

  /** What is not `repeatable` is sent again only after a 429, which had no effect. */
  async send(url: string, init: RequestInit, repeatable = true): Promise<Response> {
    for (let attempt = 0; ; attempt++) {
      const last = attempt >= (this.options.retries ?? 3);
      let wait = Math.min((0.1 + Math.random() * 0.15) * 2 ** attempt, LONGEST_PAUSE);
      try {
        const response = await this.once(url, init);
        const passing = response.status === 429 || (repeatable && PASSING.includes(response.status));
        wait = Math.max(wait, Number(response.headers.get("Retry-After")) || 0);
        if (last || !passing || wait > LONGEST_PAUSE) return response;
      } catch (cause) {
        if (init.signal?.aborted) throw cause;
        if (last || !repeatable) throw new Unreachable(`${this.url} does not answer.`, { cause });
      }
      await pause(wait, init.signal);
    }
  }

  async json<T>(path: string, init: RequestInit = {}): Promise<T> {
    const response = await vetted(await this.send(this.url + path, init), this.url + path);
    const body = await jsonOf(response);
    if (!response.ok && isProblem(body)) throw new ApiError(body);
    if (!body) throw new UnexpectedReply(`${this.url}${path} did not answer as Fleetward does.`);
    return body as T;
  }

  private async once(url: string, init: RequestInit): Promise<Response> {
    const stop = new AbortController();
    const abort = () => stop.abort(init.signal?.reason);
    const timer = setTimeout(abort, (this.options.timeout ?? 35) * 1000);
    init.signal?.addEventListener("abort", abort);
    if (init.signal?.aborted) abort();
    try {
      const send = this.options.fetch ?? fetch;
      const response = await send(url, { ...init, redirect: "manual", signal: stop.signal });
      await response.clone().arrayBuffer(); // a reply that is cut short counts as lost
      return response;
    } finally {
      clearTimeout(timer);
      init.signal?.removeEventListener("abort", abort);
    }
  }
}

/** A success or a problem. A proxy's 403 or 404 says nothing about access, so it is neither. */
export async function vetted(response: Response, url: string): Promise<Response> {
  const { ok, status, headers } = response;
  const address = url.replace(/\?.*/, "");
  const is = (media: string) => headers.get("Content-Type")?.startsWith(media);
  if (ok ? !is("text/html") : isProblem(await jsonOf(response.clone()))) return response;
  // AuthZEN's errors are text, by that standard.
  if (status >= 400 && is("text/plain") && address.includes("/access/v1/")) return response;
  const words = `${address} answered ${status}.`;
  if (status !== 429 && status < 500) {
    throw new UnexpectedReply(`${words} Is that Fleetward's address?`);
  }
  const retryAfter = headers.get("Retry-After");
  return new Response(JSON.stringify(problem(status, "gateway_error", words)), {
    status,
    headers: {
      "Content-Type": "application/problem+json",
      ...(retryAfter && { "Retry-After": retryAfter }),
    },
  });
}

export function jsonOf(response: Response): Promise<unknown> {
  return response.json().catch(() => undefined);
}

/** Ends early on an abort, which the next try then throws. */
function pause(seconds: number, signal?: AbortSignal | null): Promise<void> {
  return new Promise((resolve) => {
    const end = () => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", end);
      resolve();
    };
    const timer = setTimeout(end, seconds * 1000);
    signal?.addEventListener("abort", end);
  });
}
