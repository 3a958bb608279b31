// The requests that the page makes. All geometry is the server's.

/**
 * @typedef {Record<string, string>} Query
 * @typedef {[number, number]} Point
 * @typedef {{name: string, detail: string, panorama: boolean, images: number, slices: number, frames: string[]}} Layer
 * @typedef {{layers: Layer[], projections: [string, string][], mostSide: number, mostPixels: number}} Description
 * @typedef {{place: Query, projection: string, north: number, pixel: string, command: string}} View
 * @typedef {{low: number, high: number, colors: string[] | null, unit: string, caption: string, rough: boolean}} Legend
 * @typedef {{parts: Point[][], label: string, at: Point}} Curve
 * @typedef {{legend: Legend, graticule: Curve[] | null, limb: Point[][] | null, outlines: Point[][] | null, pixels: ImageData}} Picture
 * @typedef {{axes: string[], degrees: string[], sexagesimal: string, value: string, isNumber: boolean, pixel: string, source: string}} Readout
 */

/**
 * @param {string} route
 * @param {URLSearchParams} query
 * @param {AbortSignal} [signal]
 */
async function get(route, query, signal) {
  const response = await fetch(`${route}?${query}`, { signal }).catch((error) => {
    throw signal?.aborted ? error : new Error("The server does not answer. Start skywarp serve again, and open the address that it prints.");
  });
  if (!response.ok) throw new Error((await response.text()).trim());
  return response;
}

/** @returns {Promise<Description>} */
export async function getDescription() {
  return (await get("layers", new URLSearchParams())).json();
}

/**
 * Returns the view that some moves lead to.
 * @param {Query} query
 * @param {string[]} moves
 * @returns {Promise<View>}
 */
export async function getView(query, moves) {
  const all = new URLSearchParams(query);
  for (const move of moves) all.append("move", move);
  return (await get("view", all)).json();
}

/** @type {ArrayBuffer[]} those of pictures that have been shown */
const spares = [];

/**
 * Reads a response into the start of a buffer that has been used before. That takes a third of the time that a new one does.
 * @param {Response} response
 */
async function readAll(response) {
  let reader;
  try {
    reader = /** @type {ReadableStream} */ (response.body).getReader({ mode: "byob" });
  } catch {
    return response.arrayBuffer(); // the browser is too old
  }
  const size = Number(response.headers.get("Content-Length"));
  let buffer = spares.pop();
  // There is room to spare, as the next picture may have more lines.
  if (!buffer || buffer.byteLength < size) buffer = new ArrayBuffer(size + 100_000);
  for (let filled = 0; ; ) {
    /** @type {ReadableStreamReadResult<Uint8Array<ArrayBuffer>>} */
    const { value, done } = await reader.read(new Uint8Array(buffer, filled));
    if (!value || (done && filled < size)) throw new Error("The picture was cut short.");
    [buffer, filled] = [value.buffer, filled + value.length];
    if (done || filled === buffer.byteLength) return buffer;
  }
}

/**
 * Gives up a picture's pixels, so that the next can take their memory.
 * @param {Picture} picture
 */
export function recycle(picture) {
  if (spares.length < 2) spares.push(picture.pixels.data.buffer);
}

/**
 * @param {Query} query
 * @param {AbortSignal} signal
 * @returns {Promise<Picture>}
 */
export async function getPicture(query, signal) {
  const bytes = await readAll(await get("picture", new URLSearchParams(query), signal));
  const length = new DataView(bytes).getUint32(0, true);
  const head = JSON.parse(new TextDecoder().decode(new Uint8Array(bytes, 4, length)));
  return { ...head, pixels: new ImageData(new Uint8ClampedArray(bytes, 4 + length, 4 * head.width * head.height), head.width, head.height) };
}

/**
 * @param {Query} query
 * @returns {Promise<Readout>}
 */
export async function getReadout(query) {
  return (await get("point", new URLSearchParams(query))).json();
}
