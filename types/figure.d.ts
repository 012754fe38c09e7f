// The Plotly figures of dashboard/figures/, as far as the script reads them. The rest goes to Plotly unseen.

export type Pair = [number, number];
export type Scale = "linear" | "sqrt" | "log";
export type Dash = "solid" | "dash" | "dot" | "dashdot";
export type Polygon = "square" | "diamond" | "pentagon" | "hexagon" | "triangle-up" | "triangle-down";

export type Line = { width: number; color?: string; dash?: Dash };
export type Pattern = { shape: "/" | "."; size: number; solidity: number; bgcolor: string; fgcolor: string };

/** A list has one entry for each point. */
export type Markers = {
  color: string | string[];
  size: number | number[];
  symbol: "circle" | "arrow" | Polygon;
  line: Line;
};

/** A null position is a gap. */
type Points = {
  x: (number | null)[];
  y: (number | null)[];
  xaxis: string;
  showlegend: boolean;
  name?: string;
  legendgroup?: string;
  opacity?: number;
  cliponaxis?: boolean;
  marker?: Markers;
  /** What a pointer is told, and what is added to that at each point. */
  tip?: string;
  details?: string[];
} & ({ fill?: undefined } | { fill: "toself"; fillcolor: string; fillpattern?: Pattern });

export type LineTrace = Points & { mode: "lines" | "lines+markers"; line: Line };
export type MarkerTrace = Points & { mode: "markers"; marker: Markers };
/** `spare` has another place for each text. */
export type TextTrace = Points & {
  mode: "text";
  textposition: "middle center" | "bottom center";
  text: string[];
  textfont: { size: number; color: string };
  spare?: [number | null, number | null][];
};
export type Trace = LineTrace | MarkerTrace | TextTrace;

export type Axis = { domain: Pair; range: Pair; visible: boolean; linecolor: string; scaleanchor?: string };
/** `tips` go by the colour of a pixel. */
export type Raster = { source: string; xref: string; tips?: Record<string, string> };
/** A round place that has a tip, and is not drawn. */
export type Spot = { xaxis: string; at: Pair; radius: number; tip: string };

/** One for each pair of axes. `role` names the edits that pointing in them makes, and is empty for none. */
export type Meta = { role: string; scales: [Scale, Scale] };

export type Layout = {
  margin: { l: number; r: number; t: number; b: number };
  font: { family: string };
  images: Raster[];
  meta: Meta[];
  [axis: `${"x" | "y"}axis${string}`]: Axis;
};

export type Figure = { data: Trace[]; layout: Layout; spots?: Spot[] };

/** For an export, which only Plotly draws. */
export type PaperFigure = { data: object[]; layout: { width: number; height: number } };
