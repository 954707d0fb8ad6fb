import { createClient, signIn, unwrap } from "@fleetward/client";

const url = process.env.FLEETWARD_URL ?? "http://127.0.0.1:8000";
const client = createClient(url, await signIn(url, "farmhand@example.com", "fleetward-sandbox"));

const query = { permission: "device:readData" };
for await (const { device_id, name } of client.each("/v1/access/devices", { params: { query } })) {
  const params = { path: { device_id } };
  const latest = await unwrap(client.GET("/v1/devices/{device_id}/data", { params }));
  console.log(name, Object.keys(latest.fields));

  const { error } = await client.GET("/v1/devices/{device_id}/certificates", { params });
  if (error) console.log(error.status, error.code, error.permission);
}
