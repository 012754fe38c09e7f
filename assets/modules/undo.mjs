// The scenarios that Undo and Redo lead to.

/** @import { Scenario } from "../../types/protocol" */

const MOST = 200;

/** @param {Scenario} one */
const essence = (one) => JSON.stringify({ ...one, view: { ...one.view, colours: null } });

export class Trail {
  /** @type {Scenario[]} */
  undo = [];
  /** @type {Scenario[]} */
  redo = [];
  /**
   * Where the hand last came to rest.
   * @type {Scenario | null}
   */
  rested = null;

  /** @param {Scenario} scenario */
  remember(scenario) {
    if (this.rested?.view.fitted === "wanted") {
      // A fit that was under way is nowhere to go back to, and one that is cancelled has changed nothing.
      const before = this.undo.at(-1);
      if (before && essence(before) === essence(scenario)) this.undo.pop();
    } else if (this.rested && essence(this.rested) !== essence(scenario)) {
      this.undo = [...this.undo.slice(-MOST), this.rested];
      this.redo = [];
    }
    this.rested = scenario;
  }

  /**
   * The scenario one step that way, if there is one.
   * @param {"undo" | "redo"} way
   */
  step(way) {
    const reached = this[way].pop();
    if (!reached) return undefined;
    if (this.rested) this[way === "undo" ? "redo" : "undo"].push(this.rested);
    this.rested = reached;
    return reached;
  }
}
