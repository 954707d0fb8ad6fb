// Showing a field's value, and typing one in.

import { valueText } from "../core/format.js";
import { parseExactly } from "../core/http.js";
import { input, invalid, select, textarea } from "../ui/form.js";

export const isNumber = (value) => typeof value === "number" || value?.rawJSON !== undefined;
export const numberOf = (value) => Number(value?.rawJSON ?? value);

export function shownValue(value, spec) {
  if (typeof value === "boolean") return value ? "Yes" : "No";
  return spec?.type === "location" && value
    ? `${valueText(value.lat)}, ${valueText(value.lon)}`
    : valueText(value);
}

/** "above" or "below" if the value is past one of the field's alert thresholds. */
export function alertSide(value, spec) {
  if (!isNumber(value) || !spec) return null;
  if (spec.alert_above != null && numberOf(value) > numberOf(spec.alert_above)) return "above";
  return spec.alert_below != null && numberOf(value) < numberOf(spec.alert_below) ? "below" : null;
}

export function valueControl(name, spec, value) {
  const text = value == null ? null : valueText(value);
  if (spec.choices)
    return select(
      name,
      spec.choices.map((choice) => [choice, choice]),
      { value: text },
    );
  if (spec.type === "boolean")
    return select(
      name,
      [
        ["true", "Yes"],
        ["false", "No"],
      ],
      { value: text },
    );
  if (spec.type === "string") return input(name, { value: text });
  if (spec.type === "number" || spec.type === "integer") {
    const [min, max] = [spec.min, spec.max].map((bound) =>
      bound == null ? null : valueText(bound),
    );
    return input(name, {
      type: "number",
      required: true,
      step: spec.type === "integer" ? 1 : "any",
      min,
      max,
      value: text,
    });
  }
  const placeholder = spec.type === "location" ? '{"lat": 52.1, "lon": 5.2}' : "JSON";
  return textarea(name, {
    class: "code",
    required: true,
    placeholder,
    value: value == null ? null : JSON.stringify(value),
  });
}

export function parseValue(name, spec, text) {
  if (spec.type === "string") return text;
  // A number field also takes ".5" and "007", which JSON does not.
  const numeric = spec.type === "number" || spec.type === "integer";
  return parseJson(
    name,
    numeric
      ? text.replace(/^(-?)0*(?=\d)/, "$1").replace(/^(-?)\./, (_, sign) => `${sign}0.`)
      : text,
  );
}

export function parseJson(name, text) {
  try {
    return parseExactly(text);
  } catch (error) {
    throw invalid(name, `This is not valid JSON. ${error.message}`);
  }
}
