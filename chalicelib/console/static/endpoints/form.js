// The dialog that makes or changes an endpoint.

import { all, patch, path, post } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { shortRef } from "../core/format.js";
import { go, refresh } from "../core/router.js";
import { membersAround } from "../people/directory.js";
import { copyable, iconButton } from "../ui/button.js";
import { ask, tell } from "../ui/dialog.js";
import { finder } from "../ui/finder.js";
import { checkbox, field, input, invalid, select } from "../ui/form.js";
import { displayName } from "../ui/labels.js";
import { facts } from "../ui/layout.js";
import { notice } from "../ui/states.js";
import { LEAST_SEVERITIES, TOPICS } from "./words.js";

const USUAL = { topics: ["alert.raised"], rule_ids: [] };

/** For a new one, `given` has only its `kind`. */
export async function editEndpoint(context, given) {
  const { tenant, powers, me } = context;
  const endpoint = { ...USUAL, principals: [me.principal], ...given };
  const { id, kind, version } = endpoint;
  const [people, rules] = await Promise.all([
    kind === "mail" && recipients(context, endpoint.principals),
    powers.may("alertRule:list") ? all(path`tenants/${tenant.id}/alert-rules`) : [],
  ]);
  const ruleNames = new Map([
    ...endpoint.rule_ids.map((each) => [each, shortRef(`rule:${each}`)]),
    ...rules.map((rule) => [rule.id, rule.name]),
  ]);
  const topics = choices("Tell when", Object.entries(TOPICS), endpoint.topics);
  const ruleIds = choices(
    "Only the alerts of these rules (optional)",
    [...ruleNames],
    endpoint.rule_ids,
  );
  const severities = [["", "Any"], ...Object.entries(LEAST_SEVERITIES)];
  const least = endpoint.min_severity in LEAST_SEVERITIES ? endpoint.min_severity : "";
  ask({
    title: id ? `Edit ${endpoint.name}` : `New ${kind === "mail" ? "mail endpoint" : "webhook"}`,
    fields: [
      field("Name", input("name", { required: true, value: endpoint.name })),
      people
        ? people.element
        : field(
            "Address",
            input("url", {
              type: "url",
              required: true,
              value: endpoint.url,
              placeholder: "https://",
            }),
            id
              ? "A topic that you add may need more access: see “Change access”."
              : "It gets the access that its topics need, which you must have yourself.",
          ),
      topics.element,
      field("Severity of alerts", select("min_severity", severities, { value: least })),
      ruleNames.size > 0 && ruleIds.element,
    ],
    action: id ? "Save" : "Create",
    submit({ name, url, min_severity }, options) {
      if (!topics.read().length) throw invalid("topics", "Choose at least one thing to tell of.");
      const body = {
        name,
        topics: topics.read(),
        min_severity: min_severity || null,
        rule_ids: ruleIds.read(),
        // An address or a list that is sent again would be checked again, against this editor.
        ...(url !== given.url && { url }),
        ...(people &&
          String(people.read()) !== String(given.principals) && { principals: people.read() }),
      };
      if (id) return patch(path`endpoints/${id}`, body, { version }).then(() => "Saved.");
      return post(path`tenants/${tenant.id}/endpoints`, { ...body, kind }, options);
    },
    after(made) {
      if (id || !powers.may("endpoint:read")) refresh();
      else go(tenant.href(`endpoints/${made.id}`), { changed: true });
      if (made.secret) showSecret(made);
    },
  });
}

export function showSecret({ name, secret }) {
  tell(
    `The secret of ${name}`,
    notice("warn", "Store it somewhere safe. It is shown only this once."),
    facts([["Secret", copyable(secret, "secret")]]),
    h("p.muted", "Your program checks each message with it, using any Standard Webhooks library."),
  );
}

function choices(legend, options, chosen) {
  const boxes = options.map(([value, label]) =>
    checkbox(null, label, { value, checked: chosen.includes(value) }),
  );
  const element = h("fieldset.plain.choices", h("legend", legend), boxes);
  return {
    element,
    read: () => [...element.querySelectorAll(":checked")].map(({ value }) => value),
  };
}

async function recipients(context, first) {
  const search = membersAround(context);
  await search("");
  const chosen = new Set(first);
  const chips = h("ul.chips", { "aria-label": "Recipients" });
  const adder = finder("Mail to", "recipient", {
    search: async (text) => (await search(text)).filter(({ value }) => !chosen.has(value)),
    placeholder: "Add a person",
    several: true,
    onChoose: (principal) => draw(chosen.add(principal)),
  });
  const chip = (principal) => {
    const name = displayName({ principal });
    const run = () => {
      draw(chosen.delete(principal));
      adder.querySelector("input").focus();
    };
    return h("li.chip", name, iconButton(`Remove ${name}`, "close", { run }));
  };
  const draw = () => fill(chips, [...chosen].map(chip));
  draw();
  const read = () => {
    if (!chosen.size) throw invalid("principals", "Add at least one person to mail.");
    return [...chosen];
  };
  return { element: h(".recipients", adder, chips), read };
}
