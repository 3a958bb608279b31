// Joins the controls, the gestures and the keys to the viewer.
import { complain, element, field } from "./elements.js";
import { watchGestures } from "./gestures.js";
import { copyCommand, fillMenus } from "./panel.js";
import { setPointer } from "./readout.js";
import { getDescription } from "./server.js";
import { Viewer } from "./viewer.js";

/** @param {import("./server.js").Description} description */
function start(description) {
  const viewer = new Viewer(description);
  const middle = () => viewer.size.map((side) => side / 2);
  const zoom = (/** @type {number} */ factor) => viewer.move("zoom", factor, ...middle());
  const toggle = (/** @type {string} */ name) => viewer.set({ [name]: viewer.settings[name] === "1" ? "0" : "1" });

  /** @type {(right: number, down: number) => void} */
  const look = (right, down) => {
    const [[x, y], step] = [middle(), Math.round(Math.min(...viewer.size) / 10)];
    viewer.move("drag", x + right * step, y + down * step, x, y);
  };

  /** @param {number} by */
  const stepSlice = (by) => viewer.set({ slice: `${Math.max(1, Math.min(+viewer.settings.slice + by, viewer.layer.slices))}` });

  /** @type {ReturnType<typeof setInterval> | undefined} */
  let blinking;
  const blink = () => {
    const count = description.layers.length;
    clearInterval(blinking);
    // A layer that is slow to draw is waited for, or it would never be seen.
    const next = () => viewer.isBusy || viewer.showLayer((+viewer.settings.layer % count) + 1);
    blinking = blinking === undefined && count > 1 ? setInterval(next, 600) : undefined;
    element("blink").ariaPressed = `${blinking !== undefined}`;
  };

  /** @type {Record<string, () => void>} */
  const keys = {
    arrowleft: () => look(-1, 0),
    arrowright: () => look(1, 0),
    arrowup: () => look(0, -1),
    arrowdown: () => look(0, 1),
    "+": () => zoom(Math.SQRT2),
    "=": () => zoom(Math.SQRT2),
    "-": () => zoom(Math.SQRT1_2),
    "[": () => stepSlice(-1),
    "]": () => stepSlice(1),
    "/": () => field("position").select(),
    h: () => viewer.move("home"),
    n: () => viewer.move("north"),
    g: () => toggle("graticule"),
    o: () => toggle("outlines"),
    b: blink,
    c: copyCommand,
  };
  for (let n = 1; n <= 9; n++) keys[n] = () => viewer.showLayer(n);
  addEventListener("keydown", (event) => {
    const [target, key] = [/** @type {HTMLElement} */ (event.target), event.key.toLowerCase()];
    if (key === "escape") {
      complain();
      return element("sky").focus();
    }
    const isTheControls = target.matches("select, input:not([type])") || (key.startsWith("arrow") && target.matches("[type=range], [type=radio]"));
    // Some keyboards need AltGr for brackets, and report it as Ctrl and Alt.
    const isTheBrowsers = (event.ctrlKey || event.metaKey || event.altKey) && !event.getModifierState("AltGraph");
    if (isTheControls || isTheBrowsers || !keys[key]) return;
    event.preventDefault();
    keys[key]();
  });

  for (const [id, key] of Object.entries({ "zoom-in": "+", "zoom-out": "-", home: "h", north: "n", blink: "b", copy: "c" })) {
    element(id).addEventListener("click", keys[key]);
  }
  for (const id of ["proj", "stretch", "colormap", "min", "max"]) {
    element(id).addEventListener("change", () => viewer.set({ [id]: field(id).value.trim() }));
  }
  for (const id of ["graticule", "outlines"]) element(id).addEventListener("change", () => toggle(id));
  element("limits").addEventListener("change", () => viewer.set({ limits: field("limits").value, min: "", max: "" }));
  element("slice").addEventListener("input", () => viewer.set({ slice: field("slice").value }));
  element("frame").addEventListener("change", () => viewer.move("frame", field("frame").value));
  element("go").addEventListener("submit", (event) => {
    event.preventDefault();
    viewer.move("goto", field("position").value);
    element("sky").focus();
  });

  fillMenus(description, (number) => viewer.showLayer(number));
  watchGestures(element("sky"), {
    drag: (from, to) => {
      setPointer(undefined);
      viewer.move("drag", ...from, ...to);
    },
    zoom: (factor, at) => viewer.move("zoom", factor, ...at),
    hover: setPointer,
  });
  addEventListener("hashchange", () => viewer.load());
  // This also draws the first picture.
  new ResizeObserver(() => viewer.refresh()).observe(element("sky"));
}

getDescription().then(start).catch(complain);
