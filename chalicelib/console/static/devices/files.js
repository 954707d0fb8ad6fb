// A device's files. Their bytes go straight between the browser and the bucket.

import { get, pages, path, post, remove } from "../core/api.js";
import { h } from "../core/dom.js";
import { bytes } from "../core/format.js";
import { Problem, reach } from "../core/http.js";
import { button } from "../ui/button.js";
import { ask, confirmDanger } from "../ui/dialog.js";
import { field, input } from "../ui/form.js";
import { badge, time } from "../ui/labels.js";
import { card } from "../ui/layout.js";
import { moreMenu } from "../ui/menu.js";
import { empty } from "../ui/states.js";
import { pagedTable } from "../ui/table.js";

export default function files(_, device) {
  const address = path`devices/${device.id}/files`;
  const { may } = device.powers;
  const columns = [
    {
      title: "File",
      cell: (file) =>
        h("span.row", h("bdi", file.name), file.status !== "ready" && badge("Uploading", "warn")),
    },
    { title: "Size", kind: "number", cell: ({ size }) => bytes(size) },
    { title: "Added", cell: ({ created_at }) => time(created_at) },
    {
      title: "Actions",
      kind: "actions",
      cell: (file) => moreMenu(file.name, actions(device, file)),
    },
  ];
  return card(
    {
      title: "Files",
      actions:
        may("file:add") &&
        button("Upload", { kind: "small primary", symbol: "upload", run: () => upload(address) }),
    },
    may("file:list")
      ? pagedTable(
          "Files",
          columns,
          pages(address),
          empty("file", "No files", "Keep firmware and configuration here, to send to the device."),
        )
      : empty("lock", "You may add files, but not list them"),
  );
}

function actions({ id, name, powers }, file) {
  const address = path`devices/${id}/files/${file.id}`;
  const ready = file.status === "ready";
  const download = async () => location.assign((await get(address)).download_url);
  const transfer = () =>
    ask({
      title: `Send ${file.name} to ${name}?`,
      action: "Send",
      submit: (_, options) =>
        post(
          path`devices/${id}/commands`,
          { kind: "file_transfer", parameters: { file_id: file.id } },
          options,
        ).then(() => "The command is sent."),
    });
  const erase = () =>
    confirmDanger({
      title: `Delete ${file.name}?`,
      text: "This cannot be undone.",
      action: "Delete",
      submit: () => remove(address),
    });
  return [
    ready && powers.may("file:read") && { label: "Download", run: download },
    ready && powers.may("file:transfer") && { label: "Send to the device", run: transfer },
    powers.may("file:delete") && { label: "Delete", danger: true, run: erase },
  ];
}

function upload(address) {
  ask({
    title: "Upload a file",
    fields: field("File", input("file", { type: "file", required: true })),
    action: "Upload",
    async submit({ file }) {
      const { upload: target } = await post(address, {
        name: file.name,
        size: file.size,
        content_type: file.type || undefined,
      });
      const response = await reach(target.url, {
        method: target.method,
        headers: target.headers,
        body: file,
      });
      if (!response.ok)
        throw new Problem({
          detail: `The storage refused the file, with status ${response.status}.`,
        });
      return `Uploaded ${file.name}.`;
    },
  });
}
