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

/**
 * @param {Query} query
 * @param {AbortSignal} signal
 * @returns {Promise<Picture>}
 */
export async function getPicture(query, signal) {
  const bytes = await (await get("picture", new URLSearchParams(query), signal)).arrayBuffer();
  const length = new DataView(bytes).getUint32(0, true);
  const head = JSON.parse(new TextDecoder().decode(new Uint8Array(bytes, 4, length)));
  return { ...head, pixels: new ImageData(new Uint8ClampedArray(bytes, 4 + length), head.width, head.height) };
}

/**
 * @param {Query} query
 * @returns {Promise<Readout>}
 */
export async function getReadout(query) {
  return (await get("point", new URLSearchParams(query))).json();
}
