import { path, put } from "../core/api.js";

const DEFINING = [
  "description",
  "fields",
  "strict",
  "relationships",
  "payload",
  "offline_after_seconds",
];

export const definitionOf = (blueprint, changes) => ({
  ...Object.fromEntries(DEFINING.map((name) => [name, blueprint[name]])),
  ...changes,
});

/** The API replaces a definition whole, so the version keeps a colleague's change from being lost.
 * A fault beneath `within`, such as "payload", is given the name of the form's own field. */
export async function save(blueprint, changes, within) {
  const { id, version } = blueprint;
  try {
    await put(path`blueprints/${id}`, definitionOf(blueprint, changes), { version });
  } catch (error) {
    throw placed(error, within);
  }
  return "Saved.";
}

export function placed(error, within) {
  if (!within || !`${error.field}.`.startsWith(`${within}.`)) return error;
  const detail = error.detail.replace(`${error.field}: `, "");
  return Object.assign(error, {
    field: error.field.slice(within.length + 1),
    detail: detail.charAt(0).toUpperCase() + detail.slice(1),
  });
}

export const without = (object, name) =>
  Object.fromEntries(Object.entries(object).filter(([key]) => key !== name));
