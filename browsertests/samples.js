// Writes the images that the tests and the benchmark look at.
import { closeSync, openSync, writeFileSync, writeSync } from "node:fs";
import { crc32, deflateSync } from "node:zlib";

const block = 2880;

/**
 * Writes a FITS image of float32.
 * @param {string} path
 * @param {number[]} shape the width, the height, and for a cube the depth
 * @param {Record<string, string | number>} cards
 * @param {(x: number, y: number, slice: number) => number} value of a pixel; all three count from 1
 */
export function writeFITS(path, shape, cards, value) {
  const [width, height, depth = 1] = shape;
  const all = { BITPIX: -32, NAXIS: shape.length, ...Object.fromEntries(shape.map((n, i) => [`NAXIS${i + 1}`, n])), ...cards };
  const text = (/** @type {string | number} */ v) => (typeof v === "string" ? `'${v.replaceAll("'", "''").padEnd(8)}'` : `${v}`.toUpperCase().padStart(20));
  const lines = [`SIMPLE  = ${"T".padStart(20)}`, ...Object.entries(all).map(([key, v]) => `${key.padEnd(8)}= ${text(v)}`), "END"];
  const header = lines.map((line) => line.padEnd(80)).join("");
  const file = openSync(path, "w");
  writeSync(file, header.padEnd(Math.ceil(header.length / block) * block));
  const row = new DataView(new ArrayBuffer(4 * width));
  for (let slice = 1; slice <= depth; slice++) {
    for (let y = 1; y <= height; y++) {
      for (let x = 1; x <= width; x++) row.setFloat32(4 * (x - 1), value(x, y, slice));
      writeSync(file, row);
    }
  }
  writeSync(file, Buffer.alloc((block - ((4 * width * height * depth) % block)) % block));
  closeSync(file);
}

/**
 * Returns the cards of a square TAN image in ICRS, with north up.
 * @param {number} side in pixels
 * @param {number} lon of its middle
 * @param {number} lat
 * @param {number} scale in degrees
 */
export function tangentCards(side, lon, lat, scale) {
  const middle = (side + 1) / 2;
  return { CTYPE1: "RA---TAN", CTYPE2: "DEC--TAN", RADESYS: "ICRS", CRVAL1: lon, CRVAL2: lat, CRPIX1: middle, CRPIX2: middle, CDELT1: -scale, CDELT2: scale };
}

/**
 * Writes an equirectangular panorama as a PNG.
 * @param {string} path
 * @param {number} height half its width
 * @param {(yaw: number, pitch: number) => number[]} color the red, green and blue in a direction
 */
export function writePanorama(path, height, color) {
  const [width, stride] = [2 * height, 1 + 6 * height];
  const rows = Buffer.alloc(stride * height);
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) rows.set(color(((x + 0.5) / width) * 360 - 180, 90 - ((y + 0.5) / height) * 180), y * stride + 1 + 3 * x);
  }
  const word = (/** @type {number} */ n) => Buffer.from([n >>> 24, n >>> 16, n >>> 8, n]);
  const chunk = (/** @type {string} */ kind, /** @type {Buffer} */ data) => {
    const body = Buffer.concat([Buffer.from(kind), data]);
    return Buffer.concat([word(data.length), body, word(crc32(body))]);
  };
  const header = Buffer.concat([word(width), word(height), Buffer.from([8, 2, 0, 0, 0])]);
  const chunks = [chunk("IHDR", header), chunk("IDAT", deflateSync(rows, { level: 1 })), chunk("IEND", Buffer.alloc(0))];
  writeFileSync(path, Buffer.concat([Buffer.from("\x89PNG\r\n\x1a\n", "latin1"), ...chunks]));
}
