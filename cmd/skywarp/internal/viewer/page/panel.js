// Fills the panel beside the view.
import { element, field, write } from "./elements.js";

/** @import { Description, Layer, Legend, Query, View } from "./server.js" */

/** @type {Record<string, string>} */
const frameNames = {
  icrs: "ICRS", fk5: "FK5 J2000", fk4: "FK4 B1950", galactic: "Galactic", ecliptic: "Ecliptic", supergalactic: "Supergalactic",
  "other:HP": "Helioprojective",
};

/**
 * @param {Description} description
 * @param {(layer: number) => void} choose is given a layer's number, from 1
 */
export function fillMenus({ layers, projections }, choose) {
  element("proj").append(...projections.map(([code, name]) => new Option(`${code} · ${name}`, code)));
  layers.forEach((layer, i) => {
    const radio = Object.assign(document.createElement("input"), { type: "radio", name: "layer", value: `${i + 1}` });
    radio.addEventListener("change", () => choose(i + 1));
    const name = Object.assign(document.createElement("span"), { textContent: shortName(layer, layers) });
    const detail = Object.assign(document.createElement("span"), { textContent: layer.detail, className: "note" });
    const row = Object.assign(document.createElement("label"), { title: layer.name });
    row.append(radio, name, detail);
    element("layers").append(row);
  });
  element("blink").hidden = layers.length < 2;
}

/**
 * Returns the shortest end of a layer's path that no other's has.
 * @param {Layer} layer
 * @param {Layer[]} layers
 */
function shortName(layer, layers) {
  const end = (/** @type {Layer} */ { name }, /** @type {number} */ parts) => name.split(/\/(?=.)/).slice(-parts).join("/");
  let parts = 1;
  while (end(layer, parts) !== layer.name && layers.some((other) => other !== layer && end(other, parts) === end(layer, parts))) parts++;
  return end(layer, parts);
}

/**
 * Sets a menu, and gives it an entry for a value that only the address has.
 * @param {string} id
 * @param {string} value
 */
function select(id, value) {
  const menu = /** @type {HTMLSelectElement} */ (element(id));
  if (menu.value === value) return;
  if (![...menu.options].some((option) => option.value === value)) menu.append(new Option(value));
  menu.value = value;
}

/** @type {Layer | undefined} */
let listed;

/**
 * @param {Query} settings
 * @param {Layer} layer
 * @param {View} view
 */
export function showSettings(settings, layer, view) {
  if (listed !== layer) {
    listed = layer;
    document.title = `${layer.name} · skywarp`;
    element("layers").querySelectorAll("input")[+settings.layer - 1].checked = true;
    element("frame").replaceChildren(...layer.frames.map((name) => new Option(frameNames[name] ?? name, name)));
    element("frame-row").hidden = element("tone").hidden = layer.panorama;
    element("slices").hidden = layer.slices < 2;
    field("slice").max = `${layer.slices}`;
    field("outlines").disabled = layer.images === 0;
  }
  for (const id of ["proj", "frame", "limits", "stretch", "colormap"]) select(id, settings[id]);
  for (const id of ["graticule", "outlines"]) field(id).checked = settings[id] === "1";
  for (const id of ["slice", "min", "max"]) {
    if (id === "slice" || document.activeElement !== field(id)) field(id).value = settings[id];
  }
  field("position").placeholder = /^(icrs|fk)/.test(settings.frame) ? "Go to 05:34:32 +22:00:52" : "Go to 184.56 -5.78";
  element("needle").style.rotate = `${view.north}deg`;
  write("pixel-size", `${view.projection} · ${view.pixel} a pixel`);
  write("command", view.command || "A panorama can be written only in TAN. Choose that projection.");
  field("copy").disabled = !view.command;
}

/** @param {Legend} legend */
export function showLegend({ low, high, colors, unit, caption }) {
  write("unit", unit);
  write("caption", caption);
  if (!colors) return;
  element("bar").style.background = `linear-gradient(to right, ${colors.join()})`;
  // The digits must tell the two limits apart, even if both are far from zero.
  const digits = Math.min(17, 4 + Math.max(0, Math.ceil(Math.log10(Math.max(Math.abs(low), Math.abs(high)) / (high - low)))));
  field("min").placeholder = `${Number(low.toPrecision(digits))}`;
  field("max").placeholder = `${Number(high.toPrecision(digits))}`;
}

export async function copyCommand() {
  if (field("copy").disabled) return;
  try {
    await navigator.clipboard.writeText(element("command").textContent ?? "");
    write("copy", "Copied");
  } catch {
    /** @type {HTMLDetailsElement} */ (element("command-box")).open = true;
    getSelection()?.selectAllChildren(element("command"));
    write("copy", "Copy it from below");
  }
  setTimeout(() => write("copy", "Copy command"), 1500);
}
