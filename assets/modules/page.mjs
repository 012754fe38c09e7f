// Puts one answer from the server on the page.

import { applyShare } from "./divider.mjs";
import { byId, find } from "./dom.mjs";
import { showValues, syncAll } from "./fields.mjs";
import { lock } from "./locks.mjs";
import { pictures } from "./pictures.mjs";
import { session } from "./session.mjs";

/** @import { Frame } from "../../types/protocol" */
/** @import { Answered, Stage } from "./session.mjs" */

// A verdict of more characters than this takes two lines, in smaller type.
const LONG = 115;

/**
 * A text node is kept, since a new one makes the browser match its styles again.
 * @param {Element} element
 * @param {string} text
 */
function setText(element, text) {
  if (element.textContent === text) return;
  if (text && element.firstChild instanceof Text) element.firstChild.data = text;
  else element.textContent = text;
}

/**
 * @param {Element} element
 * @param {string} tip
 */
function setTip(element, tip) {
  if (element.getAttribute("data-tip") !== tip) element.setAttribute("data-tip", tip);
}

/** @param {Required<Frame>["readings"]} readings */
function showReadings(readings) {
  const list = find(document, ".readings", HTMLElement);
  while (list.children.length > readings.length) list.lastChild?.remove();
  while (list.children.length < readings.length) {
    const reading = list.appendChild(Object.assign(document.createElement("div"), { tabIndex: 0 }));
    reading.append(document.createElement("dt"), document.createElement("dd"));
  }
  readings.forEach(([name, value, meaning], i) => {
    const reading = list.children[i];
    setText(reading.children[0], name);
    setText(reading.children[1], value);
    setTip(reading, meaning);
  });
}

/** A new step is read from its top. */
function showStep() {
  byId("lesson").scrollTop = 0;
  scrollTo(0, 0);
}

/** @param {Frame} frame */
function showLayout({ scenario: { view }, values }) {
  const layout = {
    enlarged: view.enlarged ?? "",
    embed: view.embed,
    lesson: Boolean(view.lesson),
    step: `${view.lesson} ${view.step}`,
    tab: values["view.tab"],
  };
  const { dataset } = document.body;
  const changed = Object.entries(layout).filter(([name, value]) => dataset[name] !== String(value));
  for (const [name, value] of changed) dataset[name] = String(value);
  if (changed.some(([name]) => name === "tab")) applyShare();
  if (view.lesson && changed.some(([name]) => name === "step")) showStep();
  for (const [name, possible] of Object.entries(session.history)) {
    find(document, `[data-do="${name}"]`, HTMLButtonElement).disabled = !possible;
  }
}

/**
 * @param {Answered} frame
 * @param {Stage} stage
 */
export async function showFrame(frame, stage) {
  showLayout(frame);
  if (frame.locked && frame.marked) {
    lock(frame.locked, frame.marked);
    document.body.dataset.locked = String(frame.locked.length > 0);
    document.body.dataset.leading = frame.leading;
  }
  showValues(frame, stage === "moving");
  const slots = Object.entries(frame.slots);
  for (const [id, { children }] of slots) window.dash_clientside.set_props(id, { children });
  if (frame.verdict !== undefined) {
    setText(byId("verdict"), frame.verdict);
    byId("verdict").toggleAttribute("data-long", frame.verdict.length > LONG);
    setText(byId("notes"), frame.notes ?? "");
    // One line may not hold them.
    setTip(byId("notes"), frame.notes ?? "");
    showReadings(frame.readings ?? []);
  }
  // A screen reader hears the verdict once it is final, not at every step of a drag.
  if (stage === "fine") setText(byId("announcer"), byId("verdict").textContent);
  await Promise.all(
    Object.keys(frame.markers).map((name) =>
      pictures[name].show(frame.panels[name], frame.markers[name], stage),
    ),
  );
  performance.mark("frame", { detail: stage });
  if (slots.length) requestAnimationFrame(syncAll);
  if (stage !== "moving" && !frame.pending)
    await Promise.all(Object.values(pictures).map((picture) => picture.settle()));
}
