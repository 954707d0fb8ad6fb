// Line icons, each one path on a 20 by 20 grid.

import { h, svg } from "../core/dom.js";

const ring = (x, y, r) => `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;

const PATHS = {
  add: "M10 4v12M4 10h12",
  alert: "M10 3 2.5 16.5h15zM10 8.5v3.5M10 14.2v.1",
  audit: "M5 2.5h10v15H5zM8 6.5h4M8 10h4M8 13.5h2",
  blueprint: "M10 2.5 16.5 6v8L10 17.5 3.5 14V6zM3.5 6 10 9.5 16.5 6M10 9.5v8",
  check: "m4.5 10.5 3.5 3.5 7.5-8",
  client: "m7 6-4 4 4 4M13 6l4 4-4 4",
  clock: `${ring(10, 10, 7)}M10 6v4l2.5 2`,
  close: "m5 5 10 10M15 5 5 15",
  company: "M4 17V3h8v14M12 8h4v9M2.5 17h15M7 6.5h2M7 9.5h2M7 12.5h2",
  copy: "M7 7h10v10H7zM13 7V3H3v10h4",
  device:
    "M5 5h10v10H5zM8.5 8.5h3v3h-3zM8 2.5V5M12 2.5V5M8 15v2.5M12 15v2.5M2.5 8H5M2.5 12H5M15 8h2.5M15 12h2.5",
  down: "m5.5 8 4.5 4.5L14.5 8",
  download: "M10 3.5v10M6 10l4 4 4-4M4 17h12",
  edit: "M3.5 16.5l.8-3.6 9-9 2.8 2.8-9 9zM11.5 5.7l2.8 2.8",
  file: "M5 2.5h6l4 4v11H5zM11 2.5v4h4",
  grid: [ring(6, 6, 2.5), ring(14, 6, 2.5), ring(6, 14, 2.5), ring(14, 14, 2.5)].join(""),
  group: `${ring(10, 6, 2.5)}${ring(4.5, 9, 1.8)}${ring(15.5, 9, 1.8)}M6 16.5a4 4.5 0 0 1 8 0M1.5 15.5a3 3 0 0 1 2.5-2.5M18.5 15.5a3 3 0 0 0-2.5-2.5`,
  history: "M3 3v14h14M6 13l3.5-4.5 3 2.5L17 5",
  home: "M3.5 9 10 3l6.5 6v8H12v-5H8v5H3.5z",
  inbox: "M3 11l2-7h10l2 7v5H3zM3 11h4l1 2h4l1-2h4",
  info: `${ring(10, 10, 7)}M10 9.5v4M10 6.7v.1`,
  key: `${ring(6.5, 13.5, 3.5)}M9 11l8-8M14 6l2.5 2.5`,
  link: "m8 12 4-4M9 5.5l1-1a3.9 3.9 0 0 1 5.5 5.5l-1 1M11 14.5l-1 1A3.9 3.9 0 0 1 4.5 10l1-1",
  lock: "M4.5 9h11v8h-11zM7 9V6a3 3 0 0 1 6 0v3",
  mail: "M3 5h14v10H3zM3 5.5l7 5.5 7-5.5",
  members: `${ring(8, 7, 3)}M2.5 16.5a5.5 4.5 0 0 1 11 0M13.5 4.2a3 3 0 0 1 0 5.6M15.5 12.8a4.5 4.5 0 0 1 2 3.7`,
  menu: "M3 5.5h14M3 10h14M3 14.5h14",
  more: [ring(4.5, 10, 0.7), ring(10, 10, 0.7), ring(15.5, 10, 0.7)].join(""),
  platform: `${ring(10, 10, 7)}M3 10h14M10 3c-4 4-4 10 0 14M10 3c4 4 4 10 0 14`,
  portal: "M3 4h14v12H3zM3 8h14M8 8v8",
  refresh: "M16.5 10A6.5 6.5 0 1 1 14.5 5.3l2 1.9M16.5 3.5v3.7h-3.7",
  rejected: `${ring(10, 10, 7)}M5 15 15 5`,
  restore: "M3.5 10A6.5 6.5 0 1 0 5.5 5.3L3.5 7.2M3.5 3.5v3.7h3.7",
  right: "m8 5.5 4.5 4.5L8 14.5",
  role: "M10 2.5 16 4.5V10c0 3.5-2.5 6-6 7.5C6.5 16 4 13.5 4 10V4.5z",
  search: `${ring(9, 9, 5.5)}M13 13l4 4`,
  send: "M17 3 3 8.5l5.5 3 3 5.5zM17 3l-8.5 8.5",
  site: `M10 17.5c-3.5-3.5-5.5-6.3-5.5-9.3a5.5 5.5 0 0 1 11 0c0 3-2 5.8-5.5 9.3z${ring(10, 8.2, 1.8)}`,
  switch: "m6.5 7.5 3.5-3.5 3.5 3.5M6.5 12.5 10 16l3.5-3.5",
  system: "M3 4h14v5H3zM3 11h14v5H3zM6 6.5h.1M6 13.5h.1",
  tag: "M3 3h6.5l7.5 7.5-6.5 6.5L3 9.5zM6.7 6.7v.1",
  tenants: "M7.5 2.5h5v4h-5zM2.5 13.5h5v4h-5zM12.5 13.5h5v4h-5zM10 6.5V10M5 13.5V10h10v3.5",
  trash: "M3.5 5.5h13M8 5.5V3h4v2.5M5.5 5.5 6 17h8l.5-11.5",
  upload: "M10 13.5v-10M6 7l4-4 4 4M4 17h12",
  user: `${ring(10, 7, 3.2)}M4 17a6 4.5 0 0 1 12 0`,
  why: `${ring(10, 10, 7)}M7.9 8.2a2.1 2.1 0 1 1 3 1.9c-.6.3-.9.7-.9 1.3M10 13.8v.1`,
};

export function icon(name) {
  return svg(
    "svg.icon",
    { viewBox: "0 0 20 20", "aria-hidden": true },
    svg("path", { d: PATHS[name] }),
  );
}

export function logo() {
  const src = new URL("../styles/logo.svg", import.meta.url);
  return h(".logo", h("img", { src, alt: "", width: 24, height: 24 }), "Fleetward");
}
