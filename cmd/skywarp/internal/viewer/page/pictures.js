// Keeps the picture up with the view: drafts while it moves, and the best picture once it rests.
import { getPicture, recycle } from "./server.js";

/** @import { Picture, Query } from "./server.js" */

/** The view rests after so many milliseconds with no change. */
const rest = 140;
/** Drafts get coarser if they take longer than the first of these, in milliseconds, and finer below the second. */
const [slow, quick] = [160, 35];
/** One picture is drawn while another travels. */
const mostAtOnce = 2;

export class Pictures {
  /** @type {Query | undefined} */
  #wanted;
  #isAsked = true;
  /** @type {Set<{query: Query, isDraft: boolean, controller: AbortController}>} the oldest first */
  #flying = new Set();
  /** @type {ReturnType<typeof setTimeout> | undefined} */
  #resting;
  #onRoom = () => {};
  #coarse = 1;
  #slowInARow = 0;
  #mostPixels;
  #listener;

  /**
   * @param {number} mostPixels that the server draws
   * @param {{show(picture: Picture, query: Query, coarse: number): void, fail(error: unknown): void, settle(): void}} listener
   */
  constructor(mostPixels, listener) {
    this.#mostPixels = mostPixels;
    this.#listener = listener;
  }

  /** Says whether the picture on the screen is the best one of the last query. */
  get isSettled() {
    return this.#isAsked && this.#flying.size === 0 && this.#resting === undefined;
  }

  /** Waits, but not for long, until another draft can be asked for. A view that is worked out sooner would be stale by then. */
  async room() {
    if (this.#flying.size < mostAtOnce) return;
    await new Promise((resolve) => {
      this.#onRoom = () => resolve(undefined);
      setTimeout(resolve, slow);
    });
  }

  /** @param {Query} query */
  want(query) {
    this.#wanted = query;
    this.#isAsked = false;
    clearTimeout(this.#resting);
    this.#resting = undefined;
    // Drafts of the same slice are left to arrive, or a steady drag would never show one.
    for (const request of this.#flying) {
      if (!request.isDraft || request.query.layer !== query.layer || request.query.slice !== query.slice) this.#cancel(request);
    }
    this.#askForDraft();
  }

  /** @param {{query: Query, isDraft: boolean, controller: AbortController}} request */
  #cancel(request) {
    this.#flying.delete(request);
    request.controller.abort();
  }

  #askForDraft() {
    if (!this.#wanted || this.#isAsked || this.#flying.size >= mostAtOnce) return;
    this.#isAsked = true;
    this.#ask(this.#wanted, true);
  }

  /**
   * @param {Query} query
   * @param {boolean} isDraft
   */
  async #ask(query, isDraft) {
    let finest = 1;
    while (Math.ceil(+query.width / finest) * Math.ceil(+query.height / finest) > this.#mostPixels) finest++;
    const coarse = Math.max(finest, isDraft ? this.#coarse : 1);
    const request = { query, isDraft, controller: new AbortController() };
    this.#flying.add(request);
    const start = performance.now();
    try {
      const picture = await getPicture({ ...query, coarse: `${coarse}`, draft: `${+isDraft}` }, request.controller.signal);
      if (!this.#flying.has(request)) return;
      for (const older of this.#flying) {
        if (older === request) break;
        this.#cancel(older);
      }
      this.#listener.show(picture, query, coarse);
      recycle(picture);
      if (isDraft) this.#pace(performance.now() - start);
      if (query === this.#wanted && (picture.legend.rough || coarse > finest)) {
        this.#resting = setTimeout(() => {
          this.#resting = undefined;
          this.#ask(query, false);
        }, rest);
      }
    } catch (error) {
      if (this.#flying.has(request)) this.#listener.fail(error);
    }
    this.#flying.delete(request);
    this.#askForDraft();
    if (this.#flying.size < mostAtOnce) this.#onRoom();
    if (this.isSettled) this.#listener.settle();
  }

  /** @param {number} elapsed milliseconds that a draft took */
  #pace(elapsed) {
    this.#slowInARow = elapsed > slow ? this.#slowInARow + 1 : 0;
    if (this.#slowInARow >= 3) [this.#coarse, this.#slowInARow] = [Math.min(this.#coarse * 2, 4), 0];
    else if (elapsed < quick) this.#coarse = Math.max(this.#coarse / 2, 1);
  }
}
