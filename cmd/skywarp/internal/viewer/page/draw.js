// Puts a picture and its lines on the screen.
import { element } from "./elements.js";

/** @import { Curve, Picture, Point } from "./server.js" */

const picture = /** @type {HTMLCanvasElement} */ (element("picture"));
const lines = /** @type {HTMLCanvasElement} */ (element("lines"));

/**
 * Returns a canvas's context. Setting a size clears a canvas and is slow, so that is done only if it has changed.
 * @param {HTMLCanvasElement} canvas
 * @param {number} width
 * @param {number} height
 * @param {number} zoom CSS pixels to each of its own
 */
function sized(canvas, width, height, zoom) {
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  Object.assign(canvas.style, { width: `${width * zoom}px`, height: `${height * zoom}px` });
  return /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
}

/**
 * @param {Picture} shown
 * @param {number} width of the view
 * @param {number} height
 * @param {number} coarse the view's pixels to each of the picture's
 */
export function draw(shown, width, height, coarse) {
  const { pixels } = shown;
  sized(picture, pixels.width, pixels.height, coarse).putImageData(pixels, 0, 0);
  // A coarse picture may reach past the view, equally on both sides.
  picture.style.translate = `${(width - pixels.width * coarse) / 2}px ${(height - pixels.height * coarse) / 2}px`;

  lines.hidden = !shown.graticule && !shown.limb && !shown.outlines;
  if (lines.hidden) return;
  const ratio = devicePixelRatio;
  const pen = sized(lines, Math.round(width * ratio), Math.round(height * ratio), 1 / ratio);
  pen.setTransform(ratio, 0, 0, ratio, 0, 0);
  pen.clearRect(0, 0, width, height);
  stroke(pen, shown.graticule?.flatMap((curve) => curve.parts), "rgb(165 195 235 / 45%)");
  stroke(pen, shown.limb, "rgb(150 185 225 / 70%)");
  stroke(pen, shown.outlines, "rgb(95 225 185 / 80%)");
  markSpecks(pen, shown.outlines ?? []);
  label(pen, shown.graticule ?? [], width, height);
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Point[][] | null | undefined} parts
 * @param {string} color
 */
function stroke(pen, parts, color) {
  // A dark line beside the pale one shows on a pale picture. One wider line beneath would be far slower to draw.
  for (const [ink, shift] of /** @type {const} */ ([["rgb(0 0 0 / 40%)", 0.7], [color, 0]])) {
    pen.strokeStyle = ink;
    pen.beginPath();
    for (const part of parts ?? []) part.forEach(([x, y], i) => (i ? pen.lineTo(x + shift, y + shift) : pen.moveTo(x + shift, y + shift)));
    pen.stroke();
  }
}

/**
 * Boxes each outline that is too small to be seen.
 * @param {CanvasRenderingContext2D} pen
 * @param {Point[][]} outlines
 */
function markSpecks(pen, outlines) {
  for (const part of outlines) {
    const [x, y] = part[0];
    if (part.every((p) => Math.hypot(p[0] - x, p[1] - y) < 3)) pen.strokeRect(x - 2, y - 2, 4, 4);
  }
}

/**
 * Writes each label beside its line, unless it would cover another.
 * @param {CanvasRenderingContext2D} pen
 * @param {Curve[]} curves
 * @param {number} width
 * @param {number} height
 */
function label(pen, curves, width, height) {
  const tall = 16;
  const margin = 4;
  /** @type {{x: number, y: number, wide: number}[]} */
  const taken = [];
  pen.font = "11px system-ui, sans-serif";
  for (const { label, at } of curves) {
    const wide = pen.measureText(label).width + 2 * margin;
    const x = Math.round(at[0] < 1 ? margin : at[0] - wide / 2);
    const y = Math.round(at[1] > height - 1 ? height - tall - margin : at[1] - tall / 2);
    const isCut = x < 0 || y < 0 || x + wide > width || y + tall > height;
    if (isCut || taken.some((box) => x < box.x + box.wide && box.x < x + wide && Math.abs(y - box.y) < tall)) continue;
    taken.push({ x, y, wide });
    pen.fillStyle = "rgb(7 8 12 / 72%)";
    pen.fillRect(x, y, wide, tall);
    pen.fillStyle = "#c3d4ea";
    pen.fillText(label, x + margin, y + 12);
  }
}
