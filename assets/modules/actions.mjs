// Buttons and keys.
import { playOrbits, stopAnimation, sweepSlider } from "./animation.mjs";
import { copyText, openDialog } from "./dialog.mjs";
import { dialog, findAll } from "./dom.mjs";
import { isText } from "./fields.mjs";
import { chooseFile, exportFile, openFile } from "./files.mjs";
import { dismissNotice } from "./notice.mjs";
import { session } from "./session.mjs";
import { useTable } from "./tables.mjs";
import { switchTheme } from "./theme.mjs";
import { tour } from "./tour.mjs";

const closeDialog = () => dialog().close();

/** @type {Record<string, (button: HTMLButtonElement) => void>} */
const ACTIONS = {
  undo: () => session.travel("undo"),
  redo: () => session.travel("redo"),
  theme: () => {
    switchTheme();
    session.refresh();
  },
  dialog: (button) => openDialog(button.dataset.name),
  close: closeDialog,
  dismiss: dismissNotice,
  copy: copyText,
  export: exportFile,
  open: chooseFile,
  "last-table": () => openDialog("table"),
  "use-table": useTable,
  play: playOrbits,
  sweep: sweepSlider,
  tour: (button) => tour(button.value),
};

/** @param {EventTarget | null} except */
function closeMenus(except) {
  for (const menu of findAll("details.menu[open]", HTMLDetailsElement)) {
    if (!(except instanceof Node && menu.contains(except))) menu.open = false;
  }
}

/** @param {MouseEvent} event */
function onClick({ target }) {
  if (!(target instanceof Element)) return;
  if (target.id === "dialog") closeDialog();
  const button = target.closest("button");
  if (button?.dataset.do) {
    ACTIONS[button.dataset.do](button);
  } else if (button?.dataset.path) {
    closeDialog();
    session.edit(button.dataset.path, button.value);
  }
}

/** @param {KeyboardEvent} event */
function onKey(event) {
  const { key, target } = event;
  if (key === "Escape") {
    stopAnimation();
    tour("end");
    const menu = document.querySelector("details.menu[open]");
    menu?.querySelector("summary")?.focus();
    if (menu) closeMenus(null);
    else if (session.scenario?.view.enlarged && !dialog().open) session.edit("view.enlarged", "");
  }

  if ((event.ctrlKey || event.metaKey) && !isText(target) && /^[zy]$/i.test(key)) {
    event.preventDefault();
    session.travel(key.toLowerCase() === "y" || event.shiftKey ? "redo" : "undo");
  }
}

export function listenToActions() {
  document.addEventListener("click", onClick);
  document.addEventListener("keydown", onKey);
  for (const type of ["pointerdown", "focusin"])
    document.addEventListener(type, ({ target }) => closeMenus(target));
  // Whatever a person does takes over from an animation, except making a picture large to watch it.
  for (const type of ["pointerdown", "input"]) {
    document.addEventListener(type, ({ target }) => {
      if (target instanceof Element && target.getAttribute("data-path") !== "view.enlarged")
        stopAnimation(target.closest("button"));
    });
  }
  document.addEventListener(
    "dragover",
    (event) => event.dataTransfer?.types.includes("Files") && event.preventDefault(),
  );
  document.addEventListener("drop", (event) => {
    if (!event.dataTransfer?.files.length) return;
    event.preventDefault();
    openFile(event.dataTransfer.files[0]);
  });
}
