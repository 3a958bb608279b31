// Turns the mouse, the wheel and fingers into moves for the server.

/** @import { Point } from "./server.js" */

/**
 * @param {HTMLElement} sky
 * @param {{drag(from: Point, to: Point): void, zoom(factor: number, at: Point): void, hover(at: Point | undefined): void}} listener
 */
export function watchGestures(sky, listener) {
  /** @type {Map<number, Point>} */
  const held = new Map();
  /** @type {(event: MouseEvent) => Point} */
  const placeOf = (event) => {
    const box = sky.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  };
  // One pointer is its own middle, and has no spread.
  const grip = () => {
    const [a, b = a] = held.values();
    return { middle: /** @type {Point} */ ([(a[0] + b[0]) / 2, (a[1] + b[1]) / 2]), spread: Math.hypot(a[0] - b[0], a[1] - b[1]) };
  };

  sky.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    sky.setPointerCapture(event.pointerId);
    sky.classList.add("held");
    held.set(event.pointerId, placeOf(event));
  });
  sky.addEventListener("pointermove", (event) => {
    if (!held.has(event.pointerId)) return listener.hover(placeOf(event));
    const before = grip();
    held.set(event.pointerId, placeOf(event));
    const after = grip();
    listener.drag(before.middle, after.middle);
    if (before.spread > 0 && after.spread > 0) listener.zoom(after.spread / before.spread, after.middle);
  });
  for (const name of /** @type {const} */ (["pointerup", "pointercancel"])) {
    sky.addEventListener(name, (event) => {
      held.delete(event.pointerId);
      sky.classList.toggle("held", held.size > 0);
      listener.hover(placeOf(event));
    });
  }
  // A finger always leaves when it lifts, and what it tapped should stay to be read.
  sky.addEventListener("pointerleave", (event) => event.pointerType !== "touch" && listener.hover(undefined));
  sky.addEventListener("dblclick", (event) => listener.zoom(event.shiftKey ? 0.5 : 2, placeOf(event)));
  sky.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      // A pinch on a touchpad comes as small turns of the wheel with Ctrl held.
      const pixels = event.deltaY * [1, 33, 400][event.deltaMode] * (event.ctrlKey ? 4 : 1);
      listener.zoom(2 ** (-Math.max(-400, Math.min(pixels, 400)) / 400), placeOf(event));
    },
    { passive: false },
  );
}
