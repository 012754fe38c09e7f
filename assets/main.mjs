// Starts the page once Dash has laid it out. The modules draw and pass on events; they compute nothing.
import { listenToActions } from "./modules/actions.mjs";
import { keptBefore } from "./modules/address.mjs";
import { openDialog } from "./modules/dialog.mjs";
import { listenToDivider } from "./modules/divider.mjs";
import { listenToFields } from "./modules/fields.mjs";
import { listenForCells } from "./modules/files.mjs";
import { showNotice } from "./modules/notice.mjs";
import { showFrame } from "./modules/page.mjs";
import { createPictures } from "./modules/pictures.mjs";
import { listenToPointers } from "./modules/pointer.mjs";
import { session } from "./modules/session.mjs";
import { listenToAnswers } from "./modules/tables.mjs";
import { applyTheme } from "./modules/theme.mjs";
import { listenForTips } from "./modules/tips.mjs";

/**
 * @param {string} id
 * @returns {Promise<void>}
 */
function whenPresent(id) {
  return new Promise((resolve) => {
    const look = () => {
      if (!document.getElementById(id)) return;
      observer.disconnect();
      resolve();
    };
    const observer = new MutationObserver(look);
    observer.observe(document.body, { childList: true, subtree: true });
    look();
  });
}

applyTheme();
const { dialog: wasOpen } = Object(keptBefore());
const ready = whenPresent("page").then(() => {
  createPictures();
  listenToFields();
  listenToActions();
  listenForCells();
  listenToAnswers();
  listenToPointers();
  listenToDivider();
  listenForTips();
  showNotice();
  window.lifeline.allIsWell();
  // A table does not outlast a reload.
  if (wasOpen && wasOpen !== "table") openDialog(wasOpen);
});
session.start(async (frame, stage) => {
  await ready;
  await showFrame(frame, stage);
});
