// The bar between the two pictures and the lower panel. Each lower tab keeps the share that it was given.
import { byId, find } from "./dom.mjs";

// Percentages of the height that the lower panel may have, and that a key adds.
const [LEAST, MOST, STEP] = [30, 72, 4];
/** @type {Map<string | undefined, number>} */
const shares = new Map();

function room() {
  const [{ top }, lower] = [byId("state").getBoundingClientRect(), byId("detail").getBoundingClientRect()];
  /** @param {number} y */
  const shareBelow = (y) => (100 * (lower.bottom - y)) / (lower.bottom - top);
  return { shareBelow, now: shareBelow(lower.top) };
}

export function applyShare() {
  const [share, { style }] = [shares.get(document.body.dataset.tab), find(document, "main", HTMLElement)];
  style.setProperty("--upper", share ? `${100 - share}fr` : null);
  style.setProperty("--lower", share ? `${share}fr` : null);
  byId("divider").ariaValueNow = String(Math.round(room().now) || LEAST);
}

/** @param {number} [share] None puts the usual one back. */
function give(share) {
  const { tab } = document.body.dataset;
  if (share === undefined) shares.delete(tab);
  else shares.set(tab, Math.min(Math.max(share, LEAST), MOST));
  applyShare();
}

export function listenToDivider() {
  const divider = byId("divider");
  divider.addEventListener("pointerdown", ({ pointerId }) => divider.setPointerCapture(pointerId));
  divider.addEventListener("pointermove", ({ pointerId, clientY }) => {
    if (divider.hasPointerCapture(pointerId)) give(room().shareBelow(clientY));
  });
  divider.addEventListener("dblclick", () => give());
  divider.addEventListener("keydown", (event) => {
    const change = { ArrowUp: STEP, ArrowDown: -STEP }[event.key];
    if (change) event.preventDefault();
    if (change || event.key === "Enter") give(change && room().now + change);
  });
}
