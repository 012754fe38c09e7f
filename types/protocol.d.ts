// Generated from dashboard/server/protocol.py by `make protocol`. Do not edit.
import type { Figure, PaperFigure } from "./figure";

export type EditRequest = {
  path: string;
  value?: unknown;
};

/** What a panel now shows. Its `ranges` hold still while a control moves. */
export type Held = {
  key: string;
  fine?: boolean;
  grid?: string;
  rounds?: number;
  ranges?: [number, number][];
};

export type FrameRequest = {
  scenario?: Record<string, unknown> | null;
  edits?: EditRequest[];
  stage?: "moving" | "resting" | "fine";
  theme?: "light" | "dark";
  narrow?: boolean;
  panels?: Record<string, Held>;
  slots?: Record<string, string>;
  attractors?: Record<string, number[][]>;
  progress?: Record<string, unknown>;
  fitting?: string;
  move?: [string, number] | null;
};

/** `txt` is a student's answers, with their name and the address of the page. */
export type ExportRequest = {
  scenario?: Record<string, unknown> | null;
  edits?: EditRequest[];
  stage?: "moving" | "resting" | "fine";
  theme?: "light" | "dark";
  narrow?: boolean;
  panels?: Record<string, Held>;
  slots?: Record<string, string>;
  attractors?: Record<string, number[][]>;
  progress?: Record<string, unknown>;
  fitting?: string;
  move?: [string, number] | null;
  format: "svg" | "png" | "csv" | "py" | "json" | "ode" | "txt";
  student?: string;
  address?: string;
  panel?: "state" | "parameters" | "detail";
  grid?: string;
};

/** A person's table in base64, and their answers to how it is read. */
export type TableFile = {
  name?: string;
  content: string;
  answers?: Record<string, string>;
};

export type DialogRequest = {
  name: "gallery" | "lessons" | "share" | "export" | "help" | "table";
  table?: TableFile | null;
  scenario?: Record<string, unknown> | null;
  address?: string;
  theme?: "light" | "dark";
  progress?: Record<string, unknown>;
};

/** `key` is a digest of all that the drawing depends on. */
export type Panel = {
  figure?: Figure | null;
  summary: string;
  progress?: number;
  fine: boolean;
  ranges?: [number, number][];
  grid?: string;
  rounds?: number;
  key: string;
};

/** Dash components for the element of that id, and their digest. */
export type Slot = {
  key: string;
  children: unknown;
};

export type DiagramSpec = {
  x: [string, number, number];
  y: [string, number, number];
  size: number;
  mode: string;
  curves?: boolean;
};

export type SweepSpec = {
  x: [string, number, number];
  plot: string;
  scatter: boolean;
  branches?: boolean;
};

/** One culture. `spare` keeps, by their names, the counts that no variable of these equations takes. */
export type Series = {
  name: string;
  time: number[];
  values: Record<string, (number | null)[]>;
  absent: string[];
  spare?: Record<string, (number | null)[] | null>;
};

/** `time` is a word for the unit of time, and `credit` says whose counts these are. */
export type DataSpec = {
  series: Series[];
  time?: string;
  credit?: string;
};

/** `starts` has each series' state at its first time, as the last fit found it. */
export type FitSpec = {
  free?: string[];
  scale: "linear" | "log";
  bounds?: Record<string, [number | null, number | null]>;
  held?: string[];
  step?: number;
  starts?: number[][];
  columns?: Record<string, string | string[]>;
  reading?: Record<string, string>;
};

/** `years` has the spread of each value that varies, and `year` is how long one lasts.

    `basins` and `diagram` show those as chances: of the end that is `shown`, or else of the likeliest.
     */
export type ChanceSpec = {
  size?: number;
  runs: number;
  seed: number;
  years?: Record<string, number>;
  correlation?: number;
  year?: number;
  basins?: boolean;
  diagram?: boolean;
  shown?: string;
};

/** Pinned values, whose curves are drawn faintly. */
export type Ghost = {
  options: Record<string, unknown>;
  params: Record<string, unknown>;
};

/** A solution of the bifurcation diagram. The period of a flow's equilibrium is 0. */
export type Picked = {
  state: number[];
  period: number;
};

export type View = {
  tab: "series" | "equilibria" | "bifurcations" | "fast-slow" | "patches" | "theorem" | "readings" | "equations" | "data" | "chance";
  layers: ("basins" | "nullclines" | "equilibria" | "separatrices" | "orbits" | "field" | "disagreement" | "ceilings" | "manifolds")[];
  scale: "linear" | "sqrt" | "log";
  axes: [number, number];
  fit: boolean;
  auto?: ("start" | "horizon" | "diagram")[];
  place: number;
  ranges: Record<string, [number, number]>;
  colours: number[];
  ghost?: Ghost;
  picked?: Picked;
  until?: number;
  fitted?: "wanted" | "done";
  series?: number;
  enlarged?: "state" | "parameters" | "detail";
  example: string;
  lesson: string;
  step: number;
  answer?: number;
  uncovered?: boolean;
  embed: boolean;
};

/** Its shape alone is checked here. `validation.read_scenario` checks it against its model. */
export type Scenario = {
  version: number;
  model: string;
  options: Record<string, unknown>;
  equations?: string;
  params: Record<string, unknown>;
  starts: number[][];
  horizon?: number;
  window?: [number, number][];
  diagram?: DiagramSpec;
  sweep?: SweepSpec;
  data?: DataSpec;
  fit?: FitSpec;
  chance?: ChanceSpec;
  view: View;
};

/** `errors` and `values` go by the path of an edit. `panels` and `slots` hold only what has changed. */
export type Frame = {
  verdict?: string;
  notes?: string;
  readings?: [string, string, string][];
  attractors?: Record<string, number[][]>;
  link?: string;
  locked?: string[];
  marked?: string[];
  leading?: "state" | "parameters" | "detail";
  fitting?: string;
  progress?: Record<string, unknown>;
  errors: Record<string, string>;
  panels: Record<string, Panel>;
  markers: Record<string, (number | null)[] | null>;
  pending: boolean;
  slots: Record<string, Slot>;
  scenario: Scenario;
  values: Record<string, string | boolean>;
};

/** Dash components. */
export type DialogContent = {
  children: unknown[];
};

/** A picture for a paper. */
export type FinishedExport = {
  figure: PaperFigure;
};

/** A slice of a slow diagram. The page asks again with this `grid`. */
export type UnfinishedExport = {
  grid: string;
};

/** The answer to a request that was not carried out. */
export type Failure = {
  error: string;
};
