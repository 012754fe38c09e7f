// A table of counts on its way in. The page keeps the file, and sends it again with each correction.

import { inHand, openDialog } from "./dialog.mjs";
import { dialog } from "./dom.mjs";
import { session } from "./session.mjs";

export const TABLES = [".csv", ".tsv", ".tab", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".ods"];
// Of base64, enough to hold the first equation of a model that was saved as plain text.
const BEGINNING = 4000;

/**
 * @param {string} name
 * @param {string} content In base64.
 */
export function isTable(name, content) {
  if (!/\.(txt|dat)$/i.test(name)) return TABLES.some((ending) => name.toLowerCase().endsWith(ending));
  return !/^\W*\{|("model"|'|\/dt|\(t\+1\))\s*[=:]/i.test(atob(content.slice(0, BEGINNING)));
}

/**
 * @param {string} name
 * @param {string} content In base64.
 */
export function openTable(name, content) {
  inHand.table = { name, content, answers: {} };
  document.body.dataset.table = "";
  openDialog("table");
}

export function useTable() {
  dialog().close();
  session.edit("data.table", structuredClone(inHand.table));
}

export function listenToAnswers() {
  document.addEventListener("rendered", ({ target }) => {
    if (target instanceof HTMLSelectElement && target.dataset.answer)
      target.value = target.dataset.chosen ?? "";
  });
  document.addEventListener("change", ({ target }) => {
    if (!(target instanceof HTMLSelectElement && target.dataset.answer && inHand.table)) return;
    inHand.table.answers[target.dataset.answer] = target.value;
    openDialog("table", true);
  });
}
