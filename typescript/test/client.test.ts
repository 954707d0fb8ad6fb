/** Runs in an empty project that has installed the packed client, against a sandbox. */

import assert from "node:assert/strict";
import { test } from "node:test";

import {
  ApiError,
  ClientCredentials,
  type ConnectionOptions,
  type Schemas,
  SignInFailed,
  UnexpectedReply,
  Unreachable,
  UserSession,
  createClient,
  signIn,
  unwrap,
} from "@fleetward/client";

const url = process.env.FLEETWARD_URL ?? "";
const PASSWORD = "fleetward-sandbox";
const session = await signIn(`${url}/v1/`, " Root@example.com", PASSWORD);
const root = createClient(url, session);
const company = await unwrap(
  root.POST("/v1/tenants", { body: { parent_id: "platform", name: "Typed" } }),
);
const here = { path: { tenant_id: company.id } };

type Mishap = Response | "reply lost" | "cut short" | "silence";

/** Plays the mishaps in turn, and then carries requests to the service. */
function wire(...mishaps: Mishap[]) {
  const paths: string[] = [];
  const options: ConnectionOptions = {
    async fetch(address, init) {
      paths.push(new URL(address).pathname);
      const mishap = mishaps.shift();
      if (mishap instanceof Response) return mishap;
      if (mishap === "silence") {
        await new Promise((resolve) => init.signal?.addEventListener("abort", resolve));
      }
      const response = await fetch(address, init);
      if (mishap === "reply lost") throw new TypeError("fetch failed");
      if (mishap !== "cut short") return response;
      return new Response(new ReadableStream({ pull: (body) => body.error(new Error("reset")) }));
    },
  };
  return { paths, options };
}

function answer(status: number, headers: Record<string, string> = {}): Response {
  return new Response("<p>Hello</p>", { status, headers });
}

test("a change whose reply is lost happens once, and a listing has every page", async () => {
  const { paths, options } = wire("reply lost", answer(503), "cut short");
  const client = createClient(url, session, options);
  const names = ["Ærø 🐄", "b", "c"];
  for (const name of names) {
    await unwrap(client.POST("/v1/tenants", { body: { parent_id: company.id, name } }));
  }
  assert.equal(paths.splice(0).length, 6);

  const listed: Schemas["TenantRecord"][] = [];
  const params = { ...here, query: { limit: 2 } };
  for await (const each of client.each("/v1/tenants/{tenant_id}/children", { params })) {
    listed.push(each);
  }
  assert.deepEqual(listed.map((each) => each.name).sort(), names.sort());
  assert.equal(paths.length, 2);
});

test("a refusal is a typed problem", async () => {
  const stale = { params: { ...here, header: { "If-Match": '"99"' } }, body: { name: "x" } };
  const { data, error } = await root.PATCH("/v1/tenants/{tenant_id}", stale);
  assert.deepEqual([data, error?.status], [undefined, 412]);

  const neighbour = createClient(url, await signIn(url, "neighbour@example.com", PASSWORD));
  const hidden = { name: "ApiError", status: 404, code: "not_found" };
  await assert.rejects(unwrap(neighbour.GET("/v1/tenants/{tenant_id}", { params: here })), hidden);
  const users = neighbour.each("/v1/tenants/{tenant_id}/users", { params: here });
  await assert.rejects(users.next(), hidden);

  const body = { permission: "tenant:read", resource: `tenant:${company.id}` };
  assert.equal((await unwrap(neighbour.POST("/v1/check", { body }))).allowed, false);
  assert.equal((await unwrap(root.POST("/v1/check", { body }))).allowed, true);
});

test("AuthZEN's errors, which are text, are thrown as any other", async () => {
  const subject = { type: "user", id: "ada" };
  const body = { subject, action: { name: "tenant:read" }, resource: { type: "tenant", id: "x" } };
  const call = createClient(url, "stale").POST("/access/v1/evaluation", { body });
  await assert.rejects(unwrap(call), { name: "ApiError", status: 401, code: "authzen_error" });
});

test("an API client's token is fetched once for many calls, and again after a 401", async () => {
  const made = await unwrap(
    root.POST("/v1/tenants/{tenant_id}/clients", {
      params: here,
      body: { name: "Robot", permissions: ["tenant:read"] },
    }),
  );
  const credentials = new ClientCredentials(made.id, made.client_secret);
  const first = wire();
  const robot = createClient(url, credentials, first.options);
  await Promise.all([1, 2, 3].map(() => unwrap(robot.GET("/v1/me"))));
  assert.deepEqual(first.paths, ["/v1/oauth/token", "/v1/me", "/v1/me", "/v1/me"]);

  const second = wire(answer(401));
  await unwrap(createClient(url, credentials, second.options).GET("/v1/me"));
  assert.deepEqual(second.paths, ["/v1/me", "/v1/oauth/token", "/v1/me"]);

  const wrong = createClient(url, new ClientCredentials(made.id, "wrong"));
  await assert.rejects(wrong.GET("/v1/me"), { name: "ApiError", status: 401 });
});

test("a session resumes from its refresh token, and a wrong password is named", async () => {
  const resumed = createClient(url, new UserSession(session.refreshToken));
  assert.equal((await unwrap(resumed.GET("/v1/me"))).email, "root@example.com");
  await assert.rejects(signIn(url, "root@example.com", "wrong"), SignInFailed);
});

test("an app's own token source is asked to renew, once", async () => {
  const asked: boolean[] = [];
  const client = createClient(url, ({ renew }) => `token${asked.push(renew)}`);
  assert.equal((await client.GET("/v1/me")).error?.status, 401);
  assert.deepEqual(asked, [false, true]);
});

test("retries are bounded, and a long Retry-After is the caller's", async () => {
  const down = wire(answer(502), answer(504), answer(502));
  const { error } = await createClient(url, "t", { ...down.options, retries: 1 }).GET("/v1/me");
  assert.deepEqual([error?.status, error?.code, down.paths.length], [504, "gateway_error", 2]);

  const busy = wire(answer(429, { "Retry-After": "60" }));
  const { response } = await createClient(url, "t", busy.options).GET("/v1/me");
  assert.deepEqual([response.status, response.headers.get("Retry-After")], [429, "60"]);
  assert.equal(busy.paths.length, 1);

  const silent = { ...wire("silence").options, retries: 0, timeout: 0.01 };
  await assert.rejects(createClient(url, "t", silent).GET("/v1/me"), Unreachable);
});

test("an aborted call is not sent again", async () => {
  const { paths, options } = wire();
  const call = createClient(url, "t", options).GET("/v1/me", { signal: AbortSignal.abort() });
  await assert.rejects(call, { name: "AbortError" });
  assert.equal(paths.length, 1);
});

test("a stranger's reply is not taken for the service's", async () => {
  for (const reply of [answer(403), answer(302), answer(200, { "Content-Type": "text/html" })]) {
    await assert.rejects(createClient(url, "t", wire(reply).options).GET("/v1/me"), UnexpectedReply);
  }
});

test("what could go astray is never sent", async () => {
  const { paths, options } = wire();
  const client = createClient(url, "t", options);
  for (const file_id of ["..", "", "a/b", "a?b"]) {
    const params = { path: { device_id: "cow", file_id } };
    await assert.rejects(client.DELETE("/v1/devices/{device_id}/files/{file_id}", { params }), ApiError);
  }
  await assert.rejects(createClient(url, "a\nb", options).GET("/v1/me"), /not a token/);
  assert.deepEqual(paths, []);
  assert.throws(() => createClient("http://fleetward.example", "t"), /in the clear/);
  assert.throws(() => createClient("fleetward.example", "t"), /not an address/);
});

export async function mistakesThatDoNotCompile() {
  // @ts-expect-error: there is no such route
  await root.GET("/v1/tenant");
  // @ts-expect-error: a tenant needs a name
  await root.POST("/v1/tenants", { body: { parent_id: "platform" } });
  // @ts-expect-error: this is no listing
  root.each("/v1/me");
  // @ts-expect-error: the path needs its id
  root.each("/v1/tenants/{tenant_id}/users");
  for await (const tenant of root.each("/v1/tenants")) {
    // @ts-expect-error: a tenant has no such field
    console.log(tenant.colour);
  }
}
