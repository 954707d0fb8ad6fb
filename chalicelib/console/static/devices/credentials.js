// A new certificate as files, and the command that publishes a reading with it.

import { exampleMessage } from "../blueprints/messages.js";
import { h } from "../core/dom.js";
import { button } from "../ui/button.js";
import { saveFile } from "../ui/download.js";
import { icon } from "../ui/icons.js";
import { menu } from "../ui/menu.js";
import { quoted } from "../ui/snippet.js";

const AMAZON_ROOT = "AmazonRootCA1.pem";

export const shortId = ({ id }) => id.slice(0, 8);

// By the certificate alone, so that the name is known later, and no two downloads share one.
const stemOf = (certificate) => `device-${shortId(certificate)}`;

/** The main download: one file with all that a client needs. */
export const fileOf = (certificate) => `${stemOf(certificate)}.pem`;

export function credentialDownloads(certificate) {
  const { certificate_pem, private_key, connection } = certificate;
  const stem = stemOf(certificate);
  const whole = [certificate_pem, private_key, connection.ca_pem].filter(Boolean);
  const part = (label, ending, text) =>
    text && { label, detail: stem + ending, run: () => saveFile(stem + ending, text) };
  return h(
    ".row",
    button(`Download ${fileOf(certificate)}`, {
      kind: "primary",
      symbol: "download",
      run: () => saveFile(fileOf(certificate), whole.map((pem) => `${pem.trim()}\n`).join("")),
    }),
    menu(button(["Other files", icon("down")]), [
      part("The certificate alone", ".crt", certificate_pem),
      part("The private key alone", ".key", private_key),
      part("The sandbox's authority", "-ca.crt", connection.ca_pem),
      part("All of it, with the address and topics", ".json", JSON.stringify(certificate, null, 2)),
    ]),
  );
}

export function publishCommand(certificate, connection, shape) {
  const { endpoint, port, ca_pem, thing_name, topics } = connection;
  const file = fileOf(certificate);
  const publish = [
    `mosquitto_pub -h ${quoted(endpoint)} -p ${port} -q 1`,
    `--cafile ${ca_pem ? file : AMAZON_ROOT}`,
    `--cert ${file} --key ${file}`,
    `-i ${quoted(thing_name)}`,
    `-t ${quoted(topics.readings)}`,
    `-m ${quoted(exampleMessage(shape ?? {}))}`,
  ].join(" \\\n  ");
  const trust = `curl -O https://www.amazontrust.com/repository/${AMAZON_ROOT}\n`;
  return ca_pem ? publish : trust + publish;
}
