// The bar for messages that belong to no control.
let message = "";
/** @type {Map<string, string>} */
const conditions = new Map();

export function showNotice() {
  const notice = document.getElementById("notice");
  const text = [...conditions.values(), message].filter(Boolean).join(" ");
  if (!notice?.firstElementChild || notice.firstElementChild.textContent === text) return;
  notice.dataset.kind = message ? "error" : text && "connection";
  notice.firstElementChild.textContent = text;
}

/** @param {string} text What was not done, and why. */
export function notify(text) {
  message = text;
  showNotice();
}

/**
 * A condition that lasts until it is reported to be over, by an empty text.
 * @param {"server" | "plotly"} subject
 * @param {string} text
 */
export function report(subject, text) {
  conditions.set(subject, text);
  showNotice();
}

export function dismissNotice() {
  conditions.clear();
  notify("");
}
