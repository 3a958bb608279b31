// Keeps the settings in the address, after its "#", so that a view can be bookmarked.

/** @import { Query } from "./server.js" */

/** The address leaves out a setting that is as here. */
const defaults = {
  layer: "1", slice: "1", frame: "", lon: "", lat: "", scale: "", rotation: "0", proj: "",
  limits: "", min: "", max: "", stretch: "asinh", colormap: "magma", graticule: "1", outlines: "1",
};

/** @type {ReturnType<typeof setTimeout> | undefined} */
let waiting;
/** The "#" part that the page last read or wrote. */
let known = location.hash;

/** @returns {Query} */
export const defaultSettings = () => ({ ...defaults });

/** @returns {Query} */
export function readAddress() {
  clearTimeout(waiting);
  known = location.hash;
  const given = new URLSearchParams(known.slice(1));
  return Object.fromEntries(Object.entries(defaults).map(([name, value]) => [name, given.get(name) ?? value]));
}

/** @param {Query} settings */
export function writeAddress(settings) {
  const changed = Object.entries(defaults).flatMap(([name, value]) => (settings[name] === value ? [] : [[name, settings[name]]]));
  // Browsers refuse an address that changes many times a second.
  clearTimeout(waiting);
  waiting = setTimeout(() => {
    // The user has entered another address, and its event is still on the way.
    if (location.hash !== known) return;
    history.replaceState(null, "", `#${new URLSearchParams(changed)}`);
    known = location.hash;
  }, 200);
}
