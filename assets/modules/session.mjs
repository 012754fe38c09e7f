// The page's state, and the gate to the server: edits go in order, and the latest value of a drag wins.
import { followLinks, isForeign, keep, keptBefore, showLink } from "./address.mjs";
import { Attempts, remarkOnWaiting, SLOW, tryingAgain, whyGivenUp } from "./attempts.mjs";
import { Drag, stillFits } from "./drag.mjs";
import { notify, report } from "./notice.mjs";
import { keepProgress, progress } from "./progress.mjs";
import { askFrame, pause } from "./server.mjs";
import { theme } from "./theme.mjs";
import { Trail } from "./undo.mjs";

/** @import { EditRequest, Frame, FrameRequest, Scenario } from "../../types/protocol" */
/** @import { Landed } from "./flights.mjs" */

/** @typedef {Required<FrameRequest>["stage"]} Stage */
/** @typedef {Frame & { edits: EditRequest[], restored?: boolean }} Answered A frame, and what led to it. */

/**
 * An edit, a scenario to go back to, or neither: then the page is only redrawn. A move that could
 * not be done among others goes `alone`.
 * @typedef {Partial<EditRequest> & { moving?: boolean, restore?: Scenario, travelling?: boolean, alone?: boolean }} Queued
 */

/**
 * What outlasts a reload. A later edition will read it, so add to it, but change nothing.
 * @typedef {{ queue: Queued[], undo: Scenario[], redo: Scenario[], models: Scenario[], dialog?: string }} Kept
 */

const EDITS_AT_ONCE = 32;
export const narrow = matchMedia("(max-width: 760px)");

/** @param {Queued[]} batch */
const editsIn = (batch) => batch.flatMap(({ path, value }) => (path ? [{ path, value }] : []));

/**
 * Whether all that waits is one move, which can stand for those before it. A step of Play builds on them instead.
 * @param {Queued[]} queue
 */
const mayOverlap = ([item, ...more]) =>
  Boolean(item?.moving && item.path !== "play" && !item.alone && !more.length);

class Session {
  /** @type {Scenario | null} */
  scenario = null;
  /**
   * What each panel and slot shows, so that the server can leave out what has not changed; and the work on a fit.
   * @type {Required<Pick<FrameRequest, "panels" | "slots" | "attractors" | "fitting">>}
   */
  held = { panels: {}, slots: {}, attractors: {}, fitting: "" };
  /** @type {Queued[]} */
  #queue = [];
  /**
   * Sent, and not yet answered.
   * @type {Queued[]}
   */
  #sent = [];
  /**
   * Answered, while the answer before is still being painted.
   * @type {Queued[]}
   */
  #unshown = [];
  /**
   * The scenario at which the drag began. All its moves edit this one, so the server need check it only once.
   * @type {{ path?: string, scenario: Scenario | null } | null}
   */
  #grabbed = null;
  /** @type {Drag<Queued> | null} */
  #dragging = null;
  #running = false;
  #reloading = false;
  #drawingFailed = false;
  /** @type {AbortController | null} */
  #refining = null;
  #trail = new Trail();
  /** @type {Map<unknown, Scenario>} */
  #byModel = new Map();
  /** @type {((frame: Answered, stage: Stage) => Promise<void>) | null} */
  #show = null;

  /** @param {(frame: Answered, stage: Stage) => Promise<void>} show */
  start(show) {
    this.#show = show;
    followLinks((link) => this.edit("link", link));
    narrow.addEventListener("change", () => this.refresh());
    document.addEventListener("reloading", () => {
      this.#reloading = true;
      keep(this.#kept(), true);
    });
    const kept = /** @type {Kept | undefined} */ (keptBefore());
    if (kept?.queue.length) {
      Object.assign(this.#trail, { undo: kept.undo, redo: kept.redo, rested: kept.queue[0].restore ?? null });
      for (const scenario of kept.models) this.#byModel.set(scenario.model, scenario);
      for (const item of kept.queue) this.#push({ ...item, moving: false });
    } else if (isForeign()) {
      this.edit("link", location.hash);
    } else {
      this.refresh();
    }
  }

  /** @returns {Kept} */
  #kept() {
    /** @type {EditRequest[]} */
    const texts = [];
    document.dispatchEvent(new CustomEvent("keeping", { detail: texts }));
    const now = this.scenario ? [{ restore: this.scenario, travelling: true }] : [];
    const queue = [...now, ...this.#sent, ...this.#queue, ...texts];
    const dialog = document.querySelector("dialog[open]")?.getAttribute("data-name") ?? undefined;
    const { undo, redo } = this.#trail;
    return { queue, undo, redo, models: [...this.#byModel.values()], dialog };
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

  /** @param {"undo" | "redo"} way */
  travel(way) {
    const restore = this.#trail.step(way);
    if (restore) this.#push({ restore, travelling: true });
  }

  get history() {
    return { undo: this.#trail.undo.length > 0, redo: this.#trail.redo.length > 0 };
  }

  /**
   * Whether an edit of it is still on its way, so that the values now shown are behind the hand.
   * @param {string} path
   */
  isQueued(path) {
    return [this.#queue, this.#sent, this.#unshown].some((items) => items.some((item) => item.path === path));
  }

  /** Resolves when every edit so far has been answered. */
  async answered() {
    while (this.#running) await pause(10);
  }

  /** @param {Queued} item */
  #push(item) {
    this.#queue.push(item);
    this.#refining?.abort();
    if (!("busy" in document.body.dataset)) document.body.dataset.busy = "";
    if (this.#running) this.#dragging?.wake();
    else this.#run();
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
    // Pressing Fit starts afresh, from the values now shown.
    if (edits.some(({ path }) => path === "fit.run")) this.held.fitting = "";
    const fitting = scenario?.view.fitted || inLesson ? this.held.fitting : "";
    const look = { theme: theme(), narrow: narrow.matches };
    return { ...this.held, scenario, edits, stage, ...look, progress: kept, fitting, move: null };
  }

  async #run() {
    this.#running = true;
    /** @type {Frame | null} */
    let frame = null;
    /** @type {Stage | undefined} */
    let stage;
    let showing;
    for (let attempts = new Attempts(); this.#queue.length; ) {
      if (this.scenario && mayOverlap(this.#queue) && !("behind" in document.body.dataset)) {
        await showing;
        [frame, stage] = [await this.#drag(), "moving"];
        continue;
      }
      this.#grabbed = null;
      // An edit that is suspected of failing goes alone, so that no other is given up with it.
      const batch = this.#nextBatch(attempts.suspected ? 1 : EDITS_AT_ONCE);
      const [{ restore, travelling }, edits] = [batch[0], editsIn(batch)];
      stage = batch.at(-1)?.moving ? "moving" : "resting";
      try {
        frame = await this.#ask(batch, stage);
      } catch (error) {
        frame = null;
        if (await this.#givenUp(batch, error, attempts).catch(reportError)) attempts = new Attempts();
        continue;
      }
      attempts = new Attempts();
      const before = showing;
      const answered = { ...frame, edits, restored: Boolean(restore) };
      // The server may start on the next value while this answer is painted.
      showing = this.#accept(
        answered,
        stage,
        before,
        stage === "resting" && (!travelling || edits.length > 0),
      );
      await before;
      if (!this.#queue.length) await showing;
    }
    this.#running = false;
    delete document.body.dataset.behind;
    if (!this.#reloading) keep(undefined);
    if (frame?.pending && stage === "resting") this.#refine();
    else if (stage === "resting" || !frame) delete document.body.dataset.busy;
  }

  /** Follows the moves of one control, and gives the last answer that was shown. */
  async #drag() {
    const { path } = this.#queue[0];
    /** @type {Frame | null} */
    let shown = null;
    this.#dragging = new Drag();
    await this.#dragging.follow({
      hasMoved: () => mayOverlap(this.#queue) && this.#queue[0].path === path,
      nextMove: () => {
        this.#sent = this.#queue.splice(0, 1);
        if (!this.#grabbed || this.#grabbed.path !== path) this.#grabbed = { path, scenario: this.scenario };
        return [this.#sent[0], this.#request("moving", this.#grabbed.scenario, editsIn(this.#sent))];
      },
      show: async (landed) => {
        if (await this.#showMove(landed)) shown = landed.frame;
      },
    });
    // A last value that was not shown goes the usual way, which tries again and says what went wrong.
    const unshown = this.#sent.splice(0).filter(() => this.#queue[0]?.path !== path);
    this.#queue.unshift(...unshown);
    if (unshown.length || (this.#dragging.failed && this.#queue.length)) this.#queue[0].alone = true;
    this.#dragging = null;
    return shown;
  }

  /**
   * Says whether its answer could be shown.
   * @param {Landed<Queued>} landed
   */
  async #showMove({ move, asked, frame }) {
    // A refused move would go back to where the drag began, and not to what is shown.
    const refused = Object.keys(frame.errors).length > 0;
    if (refused && JSON.stringify(asked.scenario) !== JSON.stringify(this.scenario)) {
      this.#grabbed = null;
      return false;
    }
    if (!stillFits(frame, asked, this.held)) return false;
    if (move === this.#sent[0]) this.#sent = [];
    // Colours are handed on along one line of answers, or overlapping lines could disagree for good.
    const attractors = asked.attractors === this.held.attractors ? frame.attractors : undefined;
    await this.#accept({ ...frame, attractors, edits: editsIn([move]) }, "moving");
    return true;
  }

  /** @param {number} most */
  #nextBatch(most) {
    const next = this.#queue.findIndex((item, i) => i > 0 && item.restore);
    return this.#queue.splice(0, Math.min(next < 0 ? Infinity : next, most));
  }

  /**
   * @param {Queued[]} batch
   * @param {Stage} stage
   */
  async #ask(batch, stage) {
    const [{ restore }, edits] = [batch[0], editsIn(batch)];
    if (restore || edits.some(({ path }) => /^(example|link|file|model|reset|lesson)/.test(path)))
      this.held.attractors = {};
    const slow = setTimeout(remarkOnWaiting, SLOW);
    this.#sent = batch;
    try {
      return await askFrame(this.#request(stage, restore ?? this.scenario, edits));
    } finally {
      clearTimeout(slow);
      this.#sent = [];
    }
  }

  #askPlainly = () => askFrame(this.#request("moving", this.scenario));

  /**
   * Either says that the batch was not done, or puts it back and waits.
   * @param {Queued[]} batch
   * @param {unknown} error
   * @param {Attempts} attempts
   */
  async #givenUp(batch, error, attempts) {
    const edits = editsIn(batch);
    // Without a first picture there is nothing to go on from.
    const essential = !this.scenario && !edits.length && !batch[0].restore;
    this.#sent = batch;
    const hopeless = !essential && (await attempts.hopeless(error, this.#askPlainly));
    this.#sent = [];
    if (hopeless) {
      const cause = `That did not work: ${whyGivenUp(error)}.`;
      report("server", "");
      notify(cause);
      // As for a refused value, what was typed stays in its box.
      document.dispatchEvent(new CustomEvent("refused", { detail: { edits, cause } }));
      // The pictures of the values that stand may not have been finished.
      if (edits.length || batch[0].restore) this.#queue.push({});
      return true;
    }
    // Of the positions that a slider went through meanwhile, only the last matters.
    this.#queue = [...batch, ...this.#queue].filter(
      (item, i, all) => !(item.moving && all[i + 1]?.path === item.path),
    );
    keep(this.#kept());
    report("server", tryingAgain(error));
    document.body.dataset.behind = "";
    await attempts.wait(error);
    return false;
  }

  async #refine() {
    this.#refining = new AbortController();
    const { signal } = this.#refining;
    for (let attempts = new Attempts(), pending = true; pending && !signal.aborted; ) {
      try {
        const frame = await askFrame(this.#request("fine", this.scenario), signal);
        if (signal.aborted) return;
        [attempts, pending, this.#trail.rested] = [new Attempts(), frame.pending, frame.scenario];
        if (!(await this.#accept({ ...frame, edits: [] }, "fine"))) break;
      } catch (error) {
        if (signal.aborted) return;
        pending = !(await attempts.hopeless(error, this.#askPlainly));
        if (signal.aborted) return;
        report("server", pending ? tryingAgain(error) : "");
        if (pending) await attempts.wait(error);
        else notify(`The picture stays coarse: ${whyGivenUp(error)}.`);
      }
    }
    if (!signal.aborted) delete document.body.dataset.busy;
  }

  /**
   * Says whether the answer was shown. If not, it is asked for again in full, once, and then reported.
   * @param {Answered} frame
   * @param {Stage} stage
   * @param {Promise<boolean>} [after] The showing of the answer before.
   * @param {boolean} [undoable]
   */
  async #accept(frame, stage, after, undoable = false) {
    try {
      if (undoable) this.#trail.remember(frame.scenario);
      this.#hold(frame);
      this.#unshown = frame.edits;
      await after;
      this.#unshown = [];
      await this.#show?.(frame, stage);
      if (this.#drawingFailed && !frame.pending) {
        this.#drawingFailed = false;
        window.lifeline.allIsWell();
      }
      return true;
    } catch (error) {
      this.held = { ...this.held, panels: {}, slots: {}, attractors: {} };
      if (this.#drawingFailed) reportError(error);
      else if (stage !== "moving") {
        this.#drawingFailed = true;
        this.refresh();
      }
      return false;
    }
  }

  /** @param {Answered} frame */
  #hold(frame) {
    report("server", "");
    delete document.body.dataset.behind;
    this.scenario = frame.scenario;
    this.#byModel.set(frame.scenario.model, frame.scenario);
    this.held.attractors = frame.attractors ?? this.held.attractors;
    this.held.fitting = frame.fitting ?? this.held.fitting;
    // Copies, since requests on their way must keep what they were asked with.
    [this.held.panels, this.held.slots] = [{ ...this.held.panels }, { ...this.held.slots }];
    for (const [name, { key, fine, grid, ranges, rounds }] of Object.entries(frame.panels)) {
      this.held.panels[name] = { key, fine, grid, ranges, rounds };
    }
    for (const [name, { key }] of Object.entries(frame.slots)) this.held.slots[name] = key;
    if (frame.progress) keepProgress(frame.progress);
    // A link that did not open stays in the address bar, where it can be mended, until something else changes.
    const changed = frame.edits.length > 0 || frame.restored;
    if (frame.link && !frame.errors.link && (changed || !isForeign())) showLink(frame.link);
  }
}

export const session = new Session();
