import { csv } from "../core/api.js";
import { button } from "./button.js";
import { saveFile } from "./download.js";

/** Saves a listing as "NAME 2025-03-01.csv". As one reply it has a column for each field. One
 * that is too long for that is fetched in pages, with the fields in one column. */
export function exportButton(name, address, query, options) {
  const run = async () => {
    const content = await csv(address, { ...query, limit: null }).catch((error) => {
      if (!error.limit) throw error;
      return csv(address, query);
    });
    saveFile(`${name} ${new Date().toLocaleDateString("sv")}.csv`, content);
  };
  return button("Export CSV", { symbol: "download", run, ...options });
}
