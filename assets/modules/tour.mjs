// The tour: a card that goes from one part of the page to the next.
import { byId, dialog, find, findAll } from "./dom.mjs";

const GAP = 12;

/**
 * Beside the part if there is room, and otherwise below, above or over it.
 * @param {HTMLElement} card
 * @param {Element} part
 */
function placeBeside(card, part) {
  const [at, { width, height }] = [part.getBoundingClientRect(), card.getBoundingClientRect()];
  const [right, bottom] = [innerWidth - width - GAP, innerHeight - height - GAP];
  const across = Math.max(GAP, Math.min(at.left, right));
  const places = [
    [at.right + GAP, at.top + GAP],
    [at.left - width - GAP, at.top + GAP],
    [across, at.bottom + GAP],
    [across, at.top - height - GAP],
  ];
  if (at.height < height) places.unshift(places[2]);
  const [x, y] = places.find(([x, y]) => x >= 0 && x <= right + GAP && y >= 0 && y <= bottom) ?? [
    across,
    bottom,
  ];
  card.style.translate = `${x}px ${y}px`;
}

/** @param {string} move `start`, `next` or `end`. */
export function tour(move) {
  const [card, stops] = [byId("tour"), findAll("#tour [data-part]", HTMLElement)];
  if (move === "end" && card.hidden) return;
  /** @param {HTMLElement} stop */
  const partOf = (stop) => find(document, stop.dataset.part ?? "", HTMLElement);
  const at = move === "start" ? -1 : stops.findIndex((stop) => !stop.hidden);
  // A lesson or a phone may leave a part out.
  const next = move === "end" ? undefined : stops.slice(at + 1).find((stop) => partOf(stop).offsetHeight);
  for (const stop of stops) {
    stop.hidden = stop !== next;
    partOf(stop).classList.toggle("toured", stop === next);
  }
  dialog().close();
  card.hidden = !next;
  if (!next) return find(document, '[data-name="help"][data-do]', HTMLElement).focus();
  const onward = find(card, ".primary", HTMLElement);
  onward.textContent = next === stops.at(-1) ? "Done" : "Next";
  partOf(next).scrollIntoView({ block: "start" });
  placeBeside(card, partOf(next));
  onward.focus({ preventScroll: true });
}
