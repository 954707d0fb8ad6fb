// Finds names for tenants and devices, asking only about those that the viewer may read.

import { get, path, post } from "./api.js";
import { idOf, kindOf } from "./format.js";
import { learn, nameOf } from "./names.js";

export async function lookUpNames(refs) {
  const unknown = [...new Set(refs)].filter((ref) => !nameOf(ref));
  if (!unknown.length) return;
  const checks = unknown.map((resource) => ({ permission: `${kindOf(resource)}:read`, resource }));
  const { results } = await post("check/batch", { checks });
  const readable = unknown.filter((_, index) => results[index].allowed);
  await Promise.all(
    readable.map(async (ref) => learn(ref, (await get(path`${kindOf(ref)}s/${idOf(ref)}`)).name)),
  );
}
