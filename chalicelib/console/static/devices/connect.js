// Getting a device to speak: its certificates, where it connects, and whether it has.

import { all, get, path, post, remove } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { dateTime } from "../core/format.js";
import { refresh, withQuery } from "../core/router.js";
import { button, copyable } from "../ui/button.js";
import { ask, confirmDanger } from "../ui/dialog.js";
import { field, textarea } from "../ui/form.js";
import { time, twoLines } from "../ui/labels.js";
import { card, facts } from "../ui/layout.js";
import { snippet } from "../ui/snippet.js";
import { notice } from "../ui/states.js";
import { steps } from "../ui/steps.js";
import { credentialDownloads, fileOf, publishCommand, shortId } from "./credentials.js";

const LISTEN_EVERY_MS = 3000;
const LISTEN_FOR_MS = 10 * 60_000;

const IN_USE =
  "If the real device is in use, take care: this stores made-up values as its own, and drops its connection for a moment.";

// A key is given once. It is held here, and nowhere else, until the console is closed or reloaded.
const fresh = new Map();

export default async function connect(context, device) {
  const { id, powers, information } = device;
  const issues = powers.may("device:issueCredentials");
  const certificates = issues ? await all(path`devices/${id}/certificates`) : null;
  const made = certificates?.map(({ id }) => fresh.get(id)).findLast(Boolean);
  const connection = information?.connection ?? made?.connection;
  const guide =
    certificates &&
    card(
      { title: "Send a reading" },
      steps([
        certificateStep(device, certificates, made),
        publishStep(device, made ?? certificates.findLast(isOwners), connection, information),
        information && arrivalStep(context, device, information, certificates.length > 0),
      ]),
    );
  const details = [
    connection && connectionCard(connection),
    certificates && certificatesCard(device, certificates),
  ];
  return guide ? h(".columns", guide, h(".stack", details)) : h(".narrow", details);
}

const isOwners = ({ issuer }) => issuer === "owner";

async function issue(device, body, options) {
  const made = await post(path`devices/${device.id}/certificates`, body, options);
  fresh.set(made.id, made);
}

function certificateStep(device, certificates, made) {
  const has = certificates.length > 0;
  const create = button(has ? "Create another" : "Create a certificate", {
    kind: has ? "" : "primary",
    "data-key": "certificate",
    run: () => issue(device, {}).then(refresh),
  });
  const sign = button("Use your own key", { kind: "link", run: () => signRequest(device) });
  const advice = made?.private_key
    ? "Download it before you reload or close this page: its private key is not stored. Whoever has the file can speak as this device."
    : "It holds no private key. Add yours to the end of the file to use the command below.";
  const state = has
    ? "It has one. A key cannot be downloaded twice, so if yours is lost, create another."
    : "The device proves who it is with a certificate of its own.";
  return {
    title: "Get a certificate",
    done: has,
    content: made
      ? [notice(made.private_key ? "warn" : "info", advice), credentialDownloads(made)]
      : [h("p.muted", state), h(".row", create, sign)],
  };
}

function signRequest(device) {
  const placeholder = "-----BEGIN CERTIFICATE REQUEST-----";
  ask({
    title: "Use your own key",
    text: "The key then never leaves the device. It may be RSA of 2048 bits or more, P-256, P-384 or P-521.",
    fields: field(
      "Certificate signing request",
      textarea("csr", { class: "code", rows: 8, required: true, placeholder }),
    ),
    action: "Sign",
    submit: (values, options) => issue(device, values, options),
  });
}

function publishStep(device, certificate, connection, information) {
  const mosquitto = "It needs mosquitto_pub, from the package mosquitto-clients or mosquitto.";
  return {
    title: "Publish a reading",
    done: Boolean(information?.last_seen_at),
    content:
      certificate && connection
        ? [
            h(
              "p.muted",
              `Paste this into a terminal, in the folder that has ${fileOf(certificate)}. ${mosquitto}`,
            ),
            information?.last_seen_at && notice("info", IN_USE),
            snippet(publishCommand(certificate, connection, device.shape), "command"),
          ]
        : h("p.muted", "With a new certificate comes a command to paste into a terminal."),
  };
}

function arrivalStep({ tenant, powers }, device, { last_seen_at }, listens) {
  const status = h("p", { role: "status" });
  const rejected = withQuery(tenant.href("rejected"), { device: device.id });
  const step = { title: "See it arrive", done: Boolean(last_seen_at) };
  if (last_seen_at) {
    const see = button("See its data", { href: device.href("overview") });
    return {
      ...step,
      content: [h("p", "Last heard from ", time(last_seen_at), "."), h(".row", see)],
    };
  }
  const until = Date.now() + LISTEN_FOR_MS;
  const listen = async () => {
    if (!status.isConnected) return;
    const address = path`devices/${device.id}/information`;
    const heard = !document.hidden && (await get(address).catch(() => null))?.last_seen_at;
    if (heard) return status.isConnected && refresh();
    if (Date.now() < until) setTimeout(listen, LISTEN_EVERY_MS);
    else fill(status, "Nothing has come. ", button("Look again", { kind: "link", run: refresh }));
  };
  if (listens) setTimeout(listen, LISTEN_EVERY_MS);
  fill(
    status,
    listens ? "Waiting for its first reading…" : h("span.muted", "Nothing has come yet."),
  );
  const help =
    listens &&
    powers.may("tenant:restore") &&
    h(
      "p.muted",
      "If none comes, see whether it was ",
      h("a.inline", { href: rejected }, "rejected"),
      ".",
    );
  return { ...step, content: [status, help] };
}

function connectionCard({ endpoint, port, thing_name, topics }) {
  return card(
    { title: "For the firmware", note: "MQTT over TLS, with QoS 1", padded: true },
    h(
      ".stacked-facts",
      facts([
        ["Host and port", copyable(`${endpoint}:${port}`, "address")],
        ["Client id", copyable(thing_name, "client id")],
        ["Publish readings to", copyable(topics.readings, "readings topic")],
        ["Subscribe to commands at", copyable(topics.commands, "commands topic")],
        ["Answer commands at", copyable(topics.acks, "answers topic")],
      ]),
    ),
  );
}

function certificatesCard(device, certificates) {
  const row = (certificate) =>
    h(
      "li.setting",
      twoLines(
        h("code", shortId(certificate)),
        `${isOwners(certificate) ? "Created" : "From the factory,"} ${dateTime(certificate.created_at)}`,
      ),
      button("Revoke", {
        kind: "small",
        "aria-label": `Revoke ${shortId(certificate)}`,
        run: () => revoke(device, certificate),
      }),
    );
  return certificates.length > 0 && card({ title: "Certificates" }, h("ul", certificates.map(row)));
}

function revoke(device, certificate) {
  confirmDanger({
    title: `Revoke ${shortId(certificate)}?`,
    text: "From this moment nothing sent with it is stored. This cannot be undone, so give the device its new certificate first.",
    action: "Revoke",
    async submit() {
      await remove(path`devices/${device.id}/certificates/${certificate.id}`);
      fresh.delete(certificate.id);
      return "The certificate is revoked.";
    },
  });
}

/** For the overview of a device that has fields to report, and no way yet to do so. */
export function connectPrompt({ powers, information, shape, href }) {
  if (!information || !powers.may("device:issueCredentials")) return null;
  const { last_seen_at, certificates, aliases } = information;
  const reports = Object.values(shape?.fields ?? {}).some(({ writable }) => !writable);
  if (!reports || last_seen_at || certificates || aliases.length) return null;
  const link = h("a.inline", { href: href("connect") }, "Get a certificate and send a reading");
  return notice("info", h("p", "It is not connected yet. ", link, "."));
}
