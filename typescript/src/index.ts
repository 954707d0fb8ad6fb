import type { components } from "./schema.js";

export { type Client, type TokenSource, createClient } from "./client.js";
export type { Connection, ConnectionOptions } from "./connection.js";
export { ClientCredentials, Credentials, type Token } from "./credentials.js";
export {
  ApiError,
  FleetwardError,
  type Problem,
  SignInFailed,
  UnexpectedReply,
  Unreachable,
  unwrap,
} from "./errors.js";
export type { components, operations, paths } from "./schema.js";
export { type SignInOptions, UserSession, signIn } from "./sessions.js";

/** Each request and reply, by its name in the OpenAPI description. */
export type Schemas = components["schemas"];
