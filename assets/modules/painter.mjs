// Paints the marks of dashboard/figures/ on a canvas, many times faster than Plotly redraws them.

/** @import { Dash, Figure, Layout, LineTrace, Markers, Meta, Pair, Pattern, Polygon, Raster, Trace } from "../../types/figure" */

/**
 * One pair of axes on the canvas.
 * @typedef {object} PixelFrame
 * @property {Meta["role"]} role
 * @property {Meta["scales"]} scales
 * @property {string} id Plotly's name for the horizontal axis.
 * @property {number} left
 * @property {number} top
 * @property {number} w
 * @property {number} h
 * @property {string | false} colour Of the border, if there is one.
 * @property {(value: number) => number} px
 * @property {(value: number) => number} py
 * @property {(px: number, py: number) => Pair} at
 */

// A mark that would change less than this part of a pixel is left out, but no more than so many in a row.
const [UNSEEN, LONGEST_SKIP] = [0.15, 16];
const NO_CANVAS = "the browser gave no canvas to paint on";

/**
 * The pixel frame of each pair of axes, and the mapping between pixels and plot positions.
 * @param {Layout} layout
 * @param {number} width
 * @param {number} height
 * @returns {PixelFrame[]}
 */
export function frames(layout, width, height) {
  const { l, r, t, b } = layout.margin;
  return layout.meta.map((meta, i) => {
    const suffix = i ? i + 1 : "";
    const [x, y] = [layout[`xaxis${suffix}`], layout[`yaxis${suffix}`]];
    const [across, up] = [x.range[1] - x.range[0], y.range[1] - y.range[0]];
    const [wide, tall] = [
      (width - l - r) * (x.domain[1] - x.domain[0]),
      (height - t - b) * (y.domain[1] - y.domain[0]),
    ];
    // Axes of one scale shrink towards the middle of their room, as Plotly's do.
    const common = y.scaleanchor ? Math.min(wide / across, tall / up) : 0;
    const [perX, perY] = [common || wide / across, common || tall / up];
    const [w, h] = [perX * across, perY * up];
    const left = l + (width - l - r) * x.domain[0] + (wide - w) / 2;
    const top = t + (height - t - b) * (1 - y.domain[1]) + (tall - h) / 2;
    return {
      ...meta,
      id: `x${suffix}`,
      left,
      top,
      w,
      h,
      colour: x.visible && x.linecolor,
      px: (value) => left + (value - x.range[0]) * perX,
      py: (value) => top + h - (value - y.range[0]) * perY,
      at: (px, py) => [x.range[0] + (px - left) / perX, y.range[0] + (top + h - py) / perY],
    };
  });
}

/** @type {WeakMap<Figure, Promise<ImageBitmap[]>>} */
const decoded = new WeakMap();

/** @param {Raster} raster */
function decode({ source }) {
  const text = atob(source.split(",")[1]);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return createImageBitmap(new Blob([bytes]));
}

/**
 * Once for each figure, so that a drag can have them ready before the display refreshes.
 * @param {Figure} figure
 */
export function loadImages(figure) {
  const images = decoded.get(figure) ?? Promise.all(figure.layout.images.map(decode));
  decoded.set(figure, images);
  return images;
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {number} width
 * @param {number} height
 */
export function surface(canvas, width, height) {
  const ratio = devicePixelRatio;
  const [w, h] = [Math.round(width * ratio), Math.round(height * ratio)];
  if (canvas.width !== w || canvas.height !== h) Object.assign(canvas, { width: w, height: h });
  const context = canvas.getContext("2d");
  if (!context) throw new Error(NO_CANVAS);
  context.setTransform(ratio, 0, 0, ratio, 0, 0);
  context.clearRect(0, 0, width, height);
  return context;
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Figure} figure
 * @param {ImageBitmap[]} images
 * @param {number} width
 * @param {number} height
 */
export function paint(context, { data, layout }, images, width, height) {
  for (const frame of frames(layout, width, height)) {
    /** @type {[number, number, number, number]} */
    const box = [frame.left, frame.top, frame.w, frame.h];
    layout.images.forEach(({ xref }, i) => {
      if (xref !== frame.id) return;
      // A picture that shrinks would otherwise skip pixels, and look ragged.
      context.imageSmoothingQuality = images[i].width > frame.w * devicePixelRatio ? "high" : "low";
      context.drawImage(images[i], ...box);
    });
    if (frame.colour) {
      context.strokeStyle = frame.colour;
      context.strokeRect(box[0] - 0.5, box[1] - 0.5, box[2] + 1, box[3] + 1);
    }
    for (const trace of data.filter(({ xaxis }) => xaxis === frame.id)) {
      context.save();
      if (trace.cliponaxis !== false) clip(context, frame);
      paintTrace(context, trace, ...pixels(trace, frame), layout.font.family);
      context.restore();
    }
  }
}

/**
 * Along whole pixels, since a soft edge would slow every mark within.
 * @param {CanvasRenderingContext2D} context
 * @param {PixelFrame} frame
 */
function clip(context, { left, top, w, h }) {
  const [x0, y0, x1, y1] = [left, top, left + w, top + h].map(
    (edge) => Math.round(edge * devicePixelRatio) / devicePixelRatio,
  );
  context.beginPath();
  context.rect(x0, y0, x1 - x0, y1 - y0);
  context.clip();
}

/**
 * @param {Trace} trace
 * @param {PixelFrame} frame
 * @returns {[number[], number[]]}
 */
export const pixels = (trace, frame) => [
  trace.x.map((value) => (value === null ? NaN : frame.px(value))),
  trace.y.map((value) => (value === null ? NaN : frame.py(value))),
];

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Trace} trace
 * @param {number[]} xs
 * @param {number[]} ys
 * @param {string} [family]
 */
export function paintTrace(context, trace, xs, ys, family) {
  context.globalAlpha = trace.opacity ?? 1;
  if (trace.mode === "lines" || trace.mode === "lines+markers") paintLines(context, trace, xs, ys);
  if (trace.marker) paintMarkers(context, trace.marker, xs, ys);
  if (trace.mode === "text") {
    Object.assign(context, {
      font: `${trace.textfont.size}px ${family}`,
      fillStyle: trace.textfont.color,
      textAlign: "center",
    });
    trace.text.forEach((text, i) => {
      context.fillText(
        unescaped(text),
        xs[i],
        ys[i] + (trace.textposition === "bottom center" ? 1 : 0.3) * trace.textfont.size,
      );
    });
  }
}

/** @type {Record<string, string>} */
const ENTITIES = { lt: "<", gt: ">", amp: "&", "#36": "$" };

/** @param {string} text */
export function unescaped(text) {
  return text.replace(/&(lt|gt|amp|#36);/g, (_, name) => ENTITIES[name]);
}

/**
 * Whether the line from point `last` to the one after `i` passes all those between, too near to tell.
 * @param {number[]} xs
 * @param {number[]} ys
 * @param {number} last
 * @param {number} i
 */
function isNeedless(xs, ys, last, i) {
  const dx = xs[i + 1] - xs[last];
  const dy = ys[i + 1] - ys[last];
  const square = dx * dx + dy * dy;
  if (i - last > LONGEST_SKIP || !(square >= 0)) return false;
  for (let k = last + 1; k <= i; k++) {
    const x = xs[k] - xs[last];
    const y = ys[k] - ys[last];
    const along = Math.min(Math.max((x * dx + y * dy) / square || 0, 0), 1);
    if (Math.abs(x - along * dx) + Math.abs(y - along * dy) > UNSEEN) return false;
  }
  return true;
}

/**
 * Makes these points the context's path, with a gap at each NaN.
 * @param {CanvasRenderingContext2D} context
 * @param {number[]} xs
 * @param {number[]} ys
 */
export function outline(context, xs, ys) {
  context.beginPath();
  for (let i = 0, last = -1; i < xs.length; i++) {
    if (Number.isNaN(xs[i] + ys[i])) last = -1;
    else if (last < 0) {
      context.moveTo(xs[i], ys[i]);
      last = i;
    } else if (!isNeedless(xs, ys, last, i)) {
      context.lineTo(xs[i], ys[i]);
      last = i;
    }
  }
}

/** @type {Record<Dash, number[]>} */
const DASHES = { solid: [], dash: [3, 3], dot: [1, 1], dashdot: [3, 1, 1, 1] };

/**
 * @param {CanvasRenderingContext2D} context
 * @param {LineTrace} trace
 * @param {number[]} xs
 * @param {number[]} ys
 */
function paintLines(context, trace, xs, ys) {
  outline(context, xs, ys);
  if (trace.fill) {
    context.fillStyle = (trace.fillpattern && pattern(context, trace.fillpattern)) ?? trace.fillcolor;
    context.fill();
  }
  const { line } = trace;
  if (!line.width) return;
  const unit = Math.max(line.width, 3);
  context.setLineDash(DASHES[line.dash ?? "solid"].map((part) => part * unit));
  Object.assign(context, { strokeStyle: line.color, lineWidth: line.width, lineJoin: "bevel" });
  context.stroke();
  context.setLineDash([]);
}

/** @type {Map<string, CanvasPattern | null>} */
const tiles = new Map();

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Pattern} style
 */
function pattern(context, style) {
  const key = JSON.stringify(style);
  if (!tiles.has(key)) {
    const { shape, size, solidity, bgcolor, fgcolor } = style;
    const side = Math.round(shape === "/" ? size * Math.SQRT2 : size);
    const tile = Object.assign(document.createElement("canvas"), { width: side, height: side });
    const pen = tile.getContext("2d");
    if (!pen) throw new Error(NO_CANVAS);
    pen.fillStyle = bgcolor;
    pen.fillRect(0, 0, side, side);
    Object.assign(pen, { fillStyle: fgcolor, strokeStyle: fgcolor, lineWidth: size * solidity });
    if (shape === "/") {
      for (const shift of [0, side, 2 * side]) {
        pen.moveTo(shift + side, -side);
        pen.lineTo(shift - 2 * side, 2 * side);
      }
      pen.stroke();
    } else {
      pen.arc(side / 2, side / 2, size * Math.sqrt(solidity / Math.PI), 0, 2 * Math.PI);
      pen.fill();
    }
    tiles.set(key, context.createPattern(tile, "repeat"));
  }
  return tiles.get(key);
}

/**
 * Corners, reach and first angle in turns, as Plotly draws each symbol.
 * @type {Record<Polygon, [number, number, number]>}
 */
const POLYGONS = {
  square: [4, Math.SQRT2, 1 / 8],
  diamond: [4, 1.3, 0],
  pentagon: [5, 1, 0],
  hexagon: [6, 1, 0],
  "triangle-up": [3, 1.15, 0],
  "triangle-down": [3, 1.15, 1 / 2],
};

/**
 * A marker's style at one point.
 * @template {string | number} T
 * @param {T | T[]} value
 * @param {number} i
 */
export const each = (value, i) => (Array.isArray(value) ? value[i] : value);

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Markers} markers
 * @param {number[]} xs
 * @param {number[]} ys
 */
function paintMarkers(context, { color, size, symbol, line }, xs, ys) {
  if (line.width) Object.assign(context, { strokeStyle: line.color, lineWidth: line.width });
  // Each setting of a colour parses it again, and of a settling orbit most dots fall on the one before.
  let [fill, lastX, lastY] = ["", NaN, NaN];
  for (let i = 0; i < xs.length; i++) {
    const x = xs[i];
    const y = ys[i];
    const radius = each(size, i) / 2;
    if (!radius || Number.isNaN(x + y)) continue;
    if (fill !== each(color, i)) context.fillStyle = fill = each(color, i);
    else if (Math.abs(x - lastX) + Math.abs(y - lastY) < UNSEEN && !Array.isArray(size)) continue;
    lastX = x;
    lastY = y;
    if (radius < 1.5) {
      context.fillRect(x - radius, y - radius, 1.8 * radius, 1.8 * radius);
      continue;
    }
    context.beginPath();
    if (symbol === "circle") {
      context.arc(x, y, radius, 0, 2 * Math.PI);
    } else if (symbol === "arrow") {
      const back = Math.atan2(ys[i - 1] - y, xs[i - 1] - x);
      context.moveTo(x, y);
      for (const side of [-0.46, 0.46])
        context.lineTo(x + 2.2 * radius * Math.cos(back + side), y + 2.2 * radius * Math.sin(back + side));
    } else {
      const [corners, reach, first] = POLYGONS[symbol];
      for (let k = 0; k < corners; k++) {
        const angle = 2 * Math.PI * (first + k / corners);
        context.lineTo(x + reach * radius * Math.sin(angle), y - reach * radius * Math.cos(angle));
      }
    }
    context.closePath();
    context.fill();
    if (line.width) context.stroke();
  }
}
