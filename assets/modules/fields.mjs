// Keeps the controls in step with the server's values, without ever discarding what was typed.

import { findAll } from "./dom.mjs";
import { revealMarked, rewindControls, showLock } from "./locks.mjs";
import { notify } from "./notice.mjs";
import { session } from "./session.mjs";

/** @import { Frame } from "../../types/protocol" */
/** @import { Answered } from "./session.mjs" */

/** @typedef {HTMLInputElement | HTMLTextAreaElement | HTMLSelectElement | HTMLButtonElement} Control */

const TYPING_PAUSE = 900;
/**
 * The server's last values.
 * @type {Frame["values"]}
 */
let shown = {};
/**
 * The same, without those that an edit is about to replace.
 * @type {Partial<Frame["values"]>}
 */
let values = {};
/**
 * By path: the text that the server refused, and why.
 * @type {Map<string, { text: string | null, cause: string }>}
 */
const refused = new Map();
/**
 * The control that is being typed in.
 * @type {Control | null}
 */
let typing = null;
/**
 * The slider that is being held.
 * @type {HTMLInputElement | null}
 */
let holding = null;
/** @type {number | undefined} */
let typingTimer;

/** @param {EventTarget | null} target */
const isControl = (target) =>
  target instanceof HTMLInputElement ||
  target instanceof HTMLButtonElement ||
  target instanceof HTMLSelectElement ||
  target instanceof HTMLTextAreaElement;

/** @param {EventTarget | null} target */
export const isText = (target) => isControl(target) && (target.type === "text" || target.type === "textarea");

/** @param {Control} control */
const pathOf = (control) => control.dataset.path ?? "";

/** @param {EventTarget | null} element */
function sync(element) {
  if (!isControl(element)) return;
  const path = pathOf(element);
  showLock(element, element.dataset.target ?? path);
  const value = values[path];
  // Beside a slider that is held, the box says which value the pictures show.
  const behind = session.isQueued(path) && holding?.dataset.path !== path;
  if (value === undefined || element === typing || element === holding || behind) return;
  if (element instanceof HTMLButtonElement) {
    if ("choice" in element.dataset) set(element, "ariaPressed", String(element.value === value));
  } else if (element instanceof HTMLInputElement && element.type === "checkbox") {
    element.checked = Boolean(value);
  } else if (element.type === "range") {
    set(element, "value", String("log" in element.dataset ? Math.log10(Number(value)) : value));
    set(element, "ariaValueText", String(value));
  } else {
    const refusal = isText(element) && refused.get(path);
    set(element, "value", refusal ? (refusal.text ?? "") : String(value));
    set(element, "ariaInvalid", refusal ? "true" : null);
    // A box grows with its number, but not under a moving hand, whose slider would change its length.
    if (!holding && element.type === "text")
      element.style.setProperty("--digits", String(element.value.length));
  }
}

/**
 * @template {Element} E
 * @template {keyof E} P
 * @param {E} element
 * @param {P} property
 * @param {E[P]} value
 */
function set(element, property, value) {
  if (element[property] !== value) element[property] = value;
}

export function syncAll() {
  document.querySelectorAll("[data-path], [data-target]").forEach(sync);
  revealMarked();
  for (const element of findAll("[data-for]", HTMLElement)) {
    const path = element.dataset.for?.split(" ").find((candidate) => refused.has(candidate));
    const cause = (path && refused.get(path)?.cause) ?? "";
    if (cause === element.textContent) continue;
    element.textContent = cause;
    if (cause) element.scrollIntoView({ block: "nearest" });
  }
}

/**
 * @param {Pick<Answered, "values" | "errors" | "edits" | "restored">} frame
 * @param {boolean} [moving]
 */
export function showValues(frame, moving = false) {
  const before = shown;
  values = shown = frame.values;
  // A drag has no time to visit every control. Menus get their new choices only when it rests.
  if (moving && !refused.size && !Object.keys(frame.errors).length) {
    for (const path of Object.keys(shown).filter((key) => shown[key] !== before[key]))
      document.querySelectorAll(`[data-path="${CSS.escape(path)}"]:not(select)`).forEach(sync);
    return;
  }
  const opened =
    frame.restored ||
    frame.edits.some(({ path }) => /^(example|link|file|model|reset)/.test(path) && !frame.errors[path]);
  if (opened) rewindControls();
  // A refusal stands until its value changes some other way.
  for (const [path, { text }] of refused) {
    const watched = path === "start.add" ? "start.all" : path;
    if (opened || before[watched] !== values[watched] || (text === null && frame.edits.length))
      refused.delete(path);
  }
  for (const { path, value } of frame.edits) {
    const cause = frame.errors[path];
    const typed = [...document.querySelectorAll(`[data-path="${CSS.escape(path)}"]`)].some(isText);
    if (!cause) refused.delete(path);
    else if (document.querySelector(`[data-for~="${CSS.escape(path)}"]`))
      refused.set(path, { cause, text: typed ? String(value) : null });
    else notify(cause);
  }
  // A fit may fail long after the edit that began it.
  if (frame.errors.fit) notify(frame.errors.fit);
  if (frame.edits.length && !Object.keys(frame.errors).length) notify("");
  syncAll();
}

/**
 * @param {HTMLInputElement} slider
 * @param {boolean} moving
 */
export function sendSlider(slider, moving) {
  holding = moving ? slider : null;
  session.edit(
    pathOf(slider),
    "log" in slider.dataset ? { exponent: slider.valueAsNumber } : slider.valueAsNumber,
    moving,
  );
}

/** @param {EventTarget | null} element */
function commit(element) {
  clearTimeout(typingTimer);
  if (!isControl(element) || element !== typing) return;
  typing = null;
  session.edit(pathOf(element), element.value);
  // Until the answer comes, an earlier frame must not put the old text back.
  values = { ...values, [pathOf(element)]: undefined };
}

export function listenToFields() {
  document.addEventListener("rendered", ({ target }) => sync(target));
  document.addEventListener("refused", ({ detail: { edits, cause } }) => {
    const errors = Object.fromEntries(edits.map(({ path }) => [path, cause]));
    showValues({ values: shown, edits, errors });
  });
  document.addEventListener("keeping", ({ detail: edits }) => {
    for (const [path, { text }] of refused)
      if (text !== null && !session.isQueued(path)) edits.push({ path, value: text });
    if (typing) edits.push({ path: pathOf(typing), value: typing.value });
  });
  document.addEventListener("input", ({ target }) => {
    if (!isControl(target) || !target.dataset.path) return;
    if (target instanceof HTMLInputElement && target.type === "range") return sendSlider(target, true);
    if (!isText(target))
      return session.edit(
        target.dataset.path,
        target instanceof HTMLInputElement && target.type === "checkbox" ? target.checked : target.value,
      );
    typing = target;
    clearTimeout(typingTimer);
    if (target.dataset.path === "equations") typingTimer = setTimeout(() => commit(target), TYPING_PAUSE);
  });
  // A slider that is let go where it began fires no change.
  for (const type of ["change", "pointerup", "pointercancel"]) {
    document.addEventListener(
      type,
      ({ target }) => holding && target === holding && sendSlider(holding, false),
    );
  }
  document.addEventListener("focusout", ({ target }) => commit(target));
  document.addEventListener("keydown", (event) => {
    const { target, key } = event;
    if (!isControl(target) || !target.dataset.path || !isText(target)) return;
    if (key === "Enter" && (target.type === "text" || event.ctrlKey || event.metaKey)) {
      // What was refused may pass at a second try.
      if (refused.has(target.dataset.path)) typing = target;
      commit(target);
    }
    if (key === "Escape" && target.type === "text") {
      typing = null;
      refused.delete(target.dataset.path);
      syncAll();
    }
  });
}
