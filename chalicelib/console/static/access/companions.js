// Permissions that are of little use alone. The API allows them all the same: this only advises.

import { baseOf, describe, exists } from "../core/catalogue.js";

const NAMED = [["device:read", "device:list"], "the device shows no name"];
const OF_A_PLACE = ["create", "adopt", "claim", "register", "read", "list"];
const PARTICULAR = {
  "device:updateData": [["device:readData"], "the values are changed unseen"],
  "device:updateAnyData": [["device:readData"], "the values are changed unseen"],
  "device:updateEvents": [["device:readEvents"], "there is no event to choose"],
  "file:transfer": [["file:list"], "there is no file to choose"],
  "member:remove": [["user:list"], "there is nobody to choose but oneself"],
  "user:suspend": [["user:list"], "there is nobody to choose"],
  "group:setMembers": [["group:read"], "the group cannot be opened"],
  "role:update": [["role:read"], "the role cannot be opened"],
  "alert:list": [["device:readEvents"], "the list stays empty"],
  "alertHistory:list": [["device:readEvents"], "the list stays empty"],
  "alertRule:create": [["device:readData"], "every rule is refused"],
};

/** Each need is [permissions of which one will do, what happens without]. */
function needsOf(name) {
  const [section, action] = name.split(":");
  const list = `${section}:list`;
  const onADevice = section === "file" || (section === "device" && !OF_A_PLACE.includes(action));
  const chosenFromAList =
    !["device", "tenant", "delegate"].includes(section) &&
    ["read", "update", "delete"].includes(action) &&
    exists(list);
  return [
    onADevice && NAMED,
    PARTICULAR[name],
    chosenFromAList && [[list], "there is no list to choose from"],
  ].filter(Boolean);
}

/** What `name` lacks, as {needed, advice}, or nothing. `holds` says what else they have. */
export function lacking(name, holds) {
  const [choices, effect] = needsOf(baseOf(name)).find(([each]) => !each.some(holds)) ?? [];
  if (!choices) return null;
  const advice = `“${describe(name) || name}” is of little use without “${describe(choices[0])}”: ${effect}.`;
  return { needed: choices[0], advice };
}
