// Holds the settings, and keeps the view, the picture, the panel and the address in step with them.
import { defaultSettings, readAddress, writeAddress } from "./address.js";
import { draw } from "./draw.js";
import { complain, element } from "./elements.js";
import { showLegend, showSettings } from "./panel.js";
import { Pictures } from "./pictures.js";
import { setPicture } from "./readout.js";
import { getView } from "./server.js";

/** @import { Description, Point, Query } from "./server.js" */

const sky = element("sky");
const mostMoves = 64;

export class Viewer {
  settings = readAddress();
  /** @type {(string | number)[][]} those that the server has yet to make */
  #moves = [];
  #isAsking = false;
  #isStale = false;
  /** It counts the times that the place was set here, which outdates an answer that is on its way. */
  #jumps = 0;
  /** @type {Map<string, Query>} each layer's own slice and limits, while another is shown */
  #kept = new Map();
  /** @type {ReturnType<typeof setTimeout> | undefined} */
  #slowTimer;
  #description;
  #pictures;

  /** @param {Description} description */
  constructor(description) {
    this.#description = description;
    this.#pictures = new Pictures(description.mostPixels, {
      show: (picture, query, coarse) => {
        draw(picture, +query.width, +query.height, coarse);
        showLegend(picture.legend);
        setPicture(query, picture.legend.unit);
        this.#setBusy(true);
        sky.dispatchEvent(new CustomEvent("picture", { detail: { coarse } }));
      },
      fail: complain,
      settle: () => this.#setBusy(this.#isAsking),
    });
  }

  get layer() {
    return this.#description.layers[+this.settings.layer - 1];
  }

  get isBusy() {
    return sky.ariaBusy === "true";
  }

  /** @returns {Point} */
  get size() {
    const side = (/** @type {number} */ pixels) => Math.max(1, Math.min(pixels, this.#description.mostSide));
    return [side(sky.clientWidth), side(sky.clientHeight)];
  }

  /** @param {Query} changes */
  set(changes) {
    Object.assign(this.settings, changes);
    complain();
    this.refresh();
  }

  /** Takes all the settings from the address. */
  load() {
    this.#jumps++;
    this.#moves = [];
    this.set(readAddress());
  }

  /** @param {number} number of a layer, from 1 */
  showLayer(number) {
    const next = this.#description.layers[number - 1];
    if (!next) return;
    const { layer, slice, min, max, frame } = this.settings;
    this.#kept.set(layer, { slice, min, max });
    // Cubes of one length are blinked slice for slice.
    const inStep = next.slices === this.layer?.slices && { slice };
    const changes = { layer: `${number}`, slice: "1", min: "", max: "", ...this.#kept.get(`${number}`), ...inStep };
    if (!next.frames.includes(frame)) {
      this.#jumps++;
      this.#moves = [];
      Object.assign(changes, { frame: "", lon: "", lat: "", scale: "", rotation: "0" });
    }
    this.set(changes);
  }

  /**
   * Queues a move. One that carries on from the last is joined to it.
   * @param {string} verb
   * @param {...(string | number)} rest
   */
  move(verb, ...rest) {
    const last = this.#moves.at(-1) ?? [];
    if (verb === "drag" && last[0] === verb && last[3] === rest[0] && last[4] === rest[1]) last.splice(3, 2, rest[2], rest[3]);
    else this.#moves.push([verb, ...rest]);
    this.set({});
  }

  async refresh() {
    this.#isStale = true;
    if (this.#isAsking) return;
    this.#isAsking = true;
    this.#setBusy(true);
    while (this.#isStale || this.#moves.length > 0) {
      await this.#pictures.room();
      this.#isStale = false;
      await this.#step().catch((error) => this.#recover(error));
    }
    this.#isAsking = false;
    if (this.#pictures.isSettled) this.#setBusy(false);
  }

  /** @type {Query | undefined} the last settings that the server took */
  #accepted;

  async #step() {
    const [jumps, layer] = [this.#jumps, this.settings.layer];
    const [width, height] = this.size.map(String);
    const query = () => ({ ...Object.fromEntries(Object.entries(this.settings).filter(([, value]) => value !== "")), width, height });
    const view = await getView(query(), this.#moves.splice(0, mostMoves).map((move) => move.join(" ")));
    if (jumps !== this.#jumps) return;
    Object.assign(this.settings, view.place);
    if (layer !== this.settings.layer) return;
    this.#accepted = { ...this.settings };
    showSettings(this.settings, this.layer, view);
    writeAddress(this.settings);
    this.#pictures.want(query());
  }

  /**
   * Says what the server refused. If that was the address, it goes back to settings that work.
   * @param {unknown} error
   */
  #recover(error) {
    complain(error);
    const fallback = this.#accepted ?? defaultSettings();
    if (JSON.stringify(fallback) === JSON.stringify(this.settings)) return;
    this.settings = { ...fallback };
    this.#isStale = true;
  }

  /**
   * Marks the view as busy, and says so on the screen if no picture comes for a while.
   * @param {boolean} isBusy
   */
  #setBusy(isBusy) {
    sky.ariaBusy = `${isBusy}`;
    sky.classList.remove("slow");
    clearTimeout(this.#slowTimer);
    if (isBusy) this.#slowTimer = setTimeout(() => sky.classList.add("slow"), 600);
  }
}
