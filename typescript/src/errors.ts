import type { components } from "./schema.js";

/** An RFC 9457 problem. Branch on `code`; `detail` is for people. */
export type Problem = components["schemas"]["ProblemDetails"];

export class FleetwardError extends Error {
  override name = "FleetwardError";
}

/** No answer came. A change may or may not have been made. */
export class Unreachable extends FleetwardError {
  override name = "Unreachable";
}

/** Something answered, but not as Fleetward does. */
export class UnexpectedReply extends FleetwardError {
  override name = "UnexpectedReply";
}

/** Cognito refused a password, a code or a session that has ended. */
export class SignInFailed extends FleetwardError {
  override name = "SignInFailed";
}

export class ApiError extends FleetwardError {
  override name = "ApiError";
  readonly status: number;
  readonly code: string;

  constructor(readonly problem: Problem) {
    super(problem.detail);
    this.status = problem.status;
    this.code = problem.code;
  }
}

/** For an error that did not come as a problem. */
export function problem(status: number, code: string, detail: string): Problem {
  return { type: "about:blank", title: code, status, code, detail, request_id: "" };
}

export function isProblem(value: unknown): value is Problem {
  return typeof (value as Partial<Problem> | null | undefined)?.code === "string";
}

type Result<Data> = { data?: Data; error?: unknown; response: Response };
type DataOf<R> = R extends { data: infer Data } ? Data : never;

/** A call's `data`, or else its problem, thrown as an `ApiError`. */
export async function unwrap<R extends Result<unknown>>(call: Promise<R>): Promise<DataOf<R>> {
  const { data, error, response } = await call;
  if (response.ok) return data as DataOf<R>;
  if (isProblem(error)) throw new ApiError(error);
  throw new ApiError(problem(response.status, "authzen_error", String(error)));
}
