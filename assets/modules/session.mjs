// The page's state, and the gate to the server: one request in flight, and the latest value wins.
import { notify, report } from "./notice.mjs";
import { keepProgress, progress } from "./progress.mjs";
import { askFrame, Busy, pause, Refusal } from "./server.mjs";
import { theme } from "./theme.mjs";

/** @import { EditRequest, Frame, FrameRequest, Scenario } from "../../types/protocol" */

/** @typedef {Required<FrameRequest>["stage"]} Stage */
/** @typedef {Frame & { edits: EditRequest[], restored?: boolean }} Answered A frame, and what led to it. */

/**
 * An edit, a scenario to go back to, or neither: then the page is only redrawn.
 * @typedef {Partial<EditRequest> & { moving?: boolean, restore?: Scenario, travelling?: boolean }} Queued
 */

const HISTORY = 200;
const EDITS_AT_ONCE = 32;
export const narrow = matchMedia("(max-width: 760px)");

class Session {
  /** @type {Scenario | null} */
  scenario = null;
  /**
   * What each panel and slot shows, so that the server can leave out what has not changed.
   * @type {Required<Pick<FrameRequest, "panels" | "slots" | "attractors">>}
   */
  held = { panels: {}, slots: {}, attractors: {} };
  /** @type {Queued[]} */
  #queue = [];
  #running = false;
  /** @type {AbortController | null} */
  #refining = null;
  /** @type {Scenario | null} */
  #rested = null;
  /** @type {Scenario[]} */
  #undo = [];
  /** @type {Scenario[]} */
  #redo = [];
  /** @type {Map<unknown, Scenario>} */
  #byModel = new Map();
  #link = "";
  /** @type {((frame: Answered, stage: Stage) => Promise<void>) | null} */
  #show = null;

  /** @param {(frame: Answered, stage: Stage) => Promise<void>} show */
  start(show) {
    this.#show = show;
    const follow = () =>
      location.hash.length > 1 && location.hash !== this.#link && this.edit("link", location.hash);
    addEventListener("hashchange", follow);
    narrow.addEventListener("change", () => this.refresh());
    follow();
    if (!this.#running) this.refresh();
  }

  /**
   * `moving` says that the control is still held. Such an edit replaces the one before it.
   * @param {string} path
   * @param {unknown} value
   */
  edit(path, value, moving = false) {
    if (path === "model" && this.#byModel.has(value))
      return this.#push({ restore: this.#byModel.get(value) });
    const last = this.#queue.at(-1);
    if (last?.path === path && last.moving) this.#queue.pop();
    this.#push({ path, value, moving });
  }

  refresh() {
    this.#push({});
  }

  undo() {
    this.#travel(this.#undo, this.#redo);
  }

  redo() {
    this.#travel(this.#redo, this.#undo);
  }

  get history() {
    return { undo: this.#undo.length > 0, redo: this.#redo.length > 0 };
  }

  /** @param {string} path */
  isQueued(path) {
    return this.#queue.some((item) => item.path === path);
  }

  /** Resolves when every edit so far has been answered. */
  async answered() {
    while (this.#running) await pause(10);
  }

  /**
   * @param {Scenario[]} from
   * @param {Scenario[]} to
   */
  #travel(from, to) {
    const restore = from.pop();
    if (!restore) return;
    if (this.#rested) to.push(this.#rested);
    this.#rested = restore;
    this.#push({ restore, travelling: true });
  }

  /** @param {Queued} item */
  #push(item) {
    this.#queue.push(item);
    this.#refining?.abort();
    document.body.dataset.busy = "";
    if (!this.#running) this.#run();
  }

  /**
   * @param {Stage} stage
   * @param {Scenario | null} scenario
   * @param {EditRequest[]} edits
   * @returns {Required<FrameRequest>}
   */
  #request(stage, scenario, edits = []) {
    const inLesson = scenario?.view.lesson || edits.some(({ path }) => /^(lesson|link|file)/.test(path));
    const kept = inLesson && stage !== "moving" ? progress() : {};
    return { ...this.held, scenario, edits, stage, theme: theme(), narrow: narrow.matches, progress: kept };
  }

  async #run() {
    this.#running = true;
    /** @type {Frame | null} */
    let frame = null;
    /** @type {Stage | undefined} */
    let stage;
    let showing;
    for (let failures = 0; this.#queue.length; ) {
      const next = this.#queue.findIndex((item, i) => i > 0 && item.restore);
      const batch = this.#queue.splice(0, Math.min(next < 0 ? Infinity : next, EDITS_AT_ONCE));
      /** @type {EditRequest[]} */
      const edits = [];
      for (const { path, value } of batch) if (path) edits.push({ path, value });
      if (
        batch[0].restore ||
        edits.some(({ path }) => /^(example|link|file|model|reset|lesson)/.test(path))
      ) {
        this.held.attractors = {};
      }
      stage = batch.at(-1)?.moving ? "moving" : "resting";
      try {
        frame = await askFrame(this.#request(stage, batch[0].restore ?? this.scenario, edits));
      } catch (error) {
        frame = null;
        if (error instanceof Refusal) this.#refused(edits, `That did not work: ${error.message}.`);
        else await this.#retry(error, ++failures, () => this.#queue.unshift(...batch));
        continue;
      }
      failures = 0;
      if (stage === "resting" && !batch[0].travelling) this.#remember(frame);
      await showing;
      // The server may start on the next value while this answer is painted.
      showing = this.#accept({ ...frame, edits, restored: Boolean(batch[0].restore) }, stage);
      if (!this.#queue.length) await showing;
    }
    this.#running = false;
    if (frame?.pending && stage === "resting") this.#refine();
    else if (stage === "resting" || !frame) delete document.body.dataset.busy;
  }

  /**
   * As for a refused value, what was typed stays in its box.
   * @param {EditRequest[]} edits
   * @param {string} cause
   */
  #refused(edits, cause) {
    notify(cause);
    document.dispatchEvent(new CustomEvent("refused", { detail: { edits, cause } }));
  }

  async #refine() {
    this.#refining = new AbortController();
    const { signal } = this.#refining;
    for (let failures = 0, pending = true; pending && !signal.aborted; ) {
      try {
        const frame = await askFrame(this.#request("fine", this.scenario), signal);
        if (signal.aborted) return;
        [failures, pending, this.#rested] = [0, frame.pending, frame.scenario];
        await this.#accept({ ...frame, edits: [] }, "fine");
      } catch (error) {
        if (signal.aborted) return;
        if (error instanceof Refusal) {
          notify(`The picture stays coarse: ${error.message}.`);
          break;
        }
        await this.#retry(error, ++failures);
      }
    }
    if (!signal.aborted) delete document.body.dataset.busy;
  }

  /**
   * @param {unknown} error
   * @param {number} failures
   * @param {() => void} [putBack]
   */
  async #retry(error, failures, putBack) {
    putBack?.();
    report(
      error instanceof Busy ? "The server is busy. Trying again…" : "Reconnecting… Your values are kept.",
    );
    await pause(Math.min(250 * failures, 2000));
    // Of the positions that a slider went through meanwhile, only the last matters.
    this.#queue = this.#queue.filter((item, i, all) => !(item.moving && all[i + 1]?.path === item.path));
  }

  /** @param {Frame} frame */
  #remember({ scenario }) {
    /** @param {Scenario} one */
    const essence = (one) => JSON.stringify({ ...one, view: { ...one.view, colours: null } });
    if (this.#rested && essence(this.#rested) !== essence(scenario)) {
      this.#undo = [...this.#undo.slice(-HISTORY), this.#rested];
      this.#redo = [];
    }
    this.#rested = scenario;
  }

  /**
   * @param {Answered} frame
   * @param {Stage} stage
   */
  async #accept(frame, stage) {
    report("");
    this.scenario = frame.scenario;
    this.#byModel.set(frame.scenario.model, frame.scenario);
    this.held.attractors = frame.attractors ?? this.held.attractors;
    for (const [name, { key, fine, grid, ranges }] of Object.entries(frame.panels)) {
      this.held.panels[name] = { key, fine, grid, ranges };
    }
    for (const [name, { key }] of Object.entries(frame.slots)) this.held.slots[name] = key;
    if (frame.progress) keepProgress(frame.progress);
    if (frame.link) {
      // A damaged link stays in the address bar, where it can be mended, until something else changes.
      const damaged = frame.errors.link || (stage === "fine" && location.hash !== this.#link);
      if (!damaged && `#${frame.link}` !== location.hash) history.replaceState(null, "", `#${frame.link}`);
      if (!damaged) this.#link = location.hash;
    }
    await this.#show?.(frame, stage).catch(reportError);
  }
}

export const session = new Session();
