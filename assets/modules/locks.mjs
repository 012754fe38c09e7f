// Marks the controls that a task or an example asks for, and switches off those that could spoil it.
import { byId } from "./dom.mjs";

// Pixels above a slider, in which its name stands.
const ITS_NAME = 28;
/** @type {string[][]} */
let [locked, marked] = [[], []];
let unseen = false;

/**
 * @param {string[]} kinds The kinds of edit to switch off.
 * @param {string[]} paths The controls to mark, and to leave on.
 */
export function lock(kinds, paths) {
  unseen ||= String(paths) !== String(marked);
  [locked, marked] = [kinds, paths];
}

/** Scrolls the side panel, and not the page, to a control that has just been marked. */
export function revealMarked() {
  const [panel, control] = [byId("controls"), document.querySelector("#controls [data-marked]")];
  if (!unseen || !control) return;
  unseen = false;
  const [frame, at] = [panel.getBoundingClientRect(), control.getBoundingClientRect()];
  if (at.top < frame.top || at.bottom > frame.bottom) panel.scrollTop += at.top - frame.top - ITS_NAME;
}

/**
 * @param {HTMLInputElement | HTMLTextAreaElement | HTMLSelectElement | HTMLButtonElement} element
 * @param {string} path
 */
export function showLock(element, path) {
  const free = marked.includes(path);
  const off = !free && locked.includes(path.split(".")[0]);
  element.toggleAttribute("data-marked", free);
  // A control may also be off for a reason of its own.
  if (off || "off" in element.dataset) element.disabled = element.toggleAttribute("data-off", off);
}

/** Another example is read from the top of the side panel, or from its marked control. */
export function rewindControls() {
  byId("controls").scrollTop = 0;
  unseen = true;
}
