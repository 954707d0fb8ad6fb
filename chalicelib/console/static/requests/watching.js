// Draws the page again once a request has moved on, which happens outside the viewer's own calls.

import { get, path } from "../core/api.js";
import { refresh } from "../core/router.js";

const APPLYING_MS = 1000;
const PENDING_MS = 5000;

/** It asks less and less often, and stops when `element` leaves the page. */
export function redrawOnChange(element, request, wait) {
  wait ??= request.status === "applying" ? APPLYING_MS : PENDING_MS;
  setTimeout(async () => {
    if (!element.isConnected) return;
    const { status } = await get(path`requests/${request.id}`).catch(() => request);
    if (status === request.status) redrawOnChange(element, request, wait * 1.2);
    else if (element.isConnected) refresh();
  }, wait);
}
