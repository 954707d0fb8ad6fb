/** Where a client's bearer token comes from. */

import type { Connection } from "./connection.js";
import type { components } from "./schema.js";

export interface Token {
  value: string;
  /** In milliseconds since 1970. */
  expiresAt: number;
}

const MARGIN = 30_000; // before its expiry, a token is replaced

export function lasting(value: string, seconds: number): Token {
  return { value, expiresAt: Date.now() + seconds * 1000 };
}

/** Fetches a token when one is needed, once for all the calls that wait, and keeps it. */
export abstract class Credentials {
  #held: Token | undefined;
  #coming: Promise<Token> | undefined;

  constructor(token?: Token) {
    this.#held = token;
  }

  protected abstract fetch(api: Connection): Promise<Token>;

  async token(api: Connection, insteadOf?: string): Promise<string> {
    const held = this.#held;
    if (held && held.value !== insteadOf && Date.now() < held.expiresAt - MARGIN) return held.value;
    this.#coming ??= this.fetch(api)
      .then((token) => (this.#held = token))
      .finally(() => (this.#coming = undefined));
    return (await this.#coming).value;
  }
}

/** An API client's id and secret. For a server: an app cannot keep a secret. */
export class ClientCredentials extends Credentials {
  readonly #form: string;

  constructor(clientId: string, clientSecret: string) {
    super();
    this.#form = new URLSearchParams({
      grant_type: "client_credentials",
      client_id: clientId.replace(/^client:/, ""),
      client_secret: clientSecret,
    }).toString();
  }

  protected async fetch(api: Connection): Promise<Token> {
    const issued = await api.json<components["schemas"]["Token"]>("/v1/oauth/token", {
      method: "POST",
      headers: { "Content-Type": "application/x-www-form-urlencoded" },
      body: this.#form,
    });
    return lasting(issued.access_token, issued.expires_in);
  }
}
