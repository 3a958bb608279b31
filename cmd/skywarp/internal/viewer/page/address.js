// Keeps the settings in the address, after its "#", so that a view can be bookmarked.

/** @import { Query } from "./server.js" */

/** The address leaves out a setting that is as here. */
const defaults = {
  layer: "1", slice: "1", frame: "", lon: "", lat: "", scale: "", rotation: "0", proj: "",
  limits: "", min: "", max: "", stretch: "asinh", colormap: "magma", graticule: "1", outlines: "1",
};

/** @type {ReturnType<typeof setTimeout> | undefined} */
let waiting;

/** @returns {Query} */
export function readAddress(hash = location.hash) {
  clearTimeout(waiting);
  const given = new URLSearchParams(hash.slice(1));
  return Object.fromEntries(Object.entries(defaults).map(([name, value]) => [name, given.get(name) ?? value]));
}

/** @param {Query} settings */
export function writeAddress(settings) {
  const changed = Object.entries(defaults).flatMap(([name, value]) => (settings[name] === value ? [] : [[name, settings[name]]]));
  // Browsers refuse an address that changes many times a second.
  clearTimeout(waiting);
  waiting = setTimeout(() => history.replaceState(null, "", `#${new URLSearchParams(changed)}`), 200);
}
