// Measures the pictures a second that the page shows while a view of 1280×720 is dragged.
import { loadavg } from "node:os";
import { join } from "node:path";
import { launchPlainBrowser } from "./plainbrowser.js";
import { tangentCards, writeFITS, writePanorama } from "./samples.js";
import { serve } from "./serve.js";
import { scratchFolder } from "./skywarp.js";

const size = { width: 1280, height: 720 };
const [seconds, target] = [5, 25];

/**
 * Runs in the page, and waits for its first picture.
 * @param {typeof size} size
 */
async function loaded({ width, height }) {
  const sky = () => document.getElementById("sky");
  for (const start = performance.now(); sky()?.ariaBusy !== "false"; await new Promise(requestAnimationFrame)) {
    if (performance.now() - start > 30_000) throw new Error("the page shows no picture");
  }
  if (sky()?.clientWidth !== width || sky()?.clientHeight !== height) throw new Error(`the view is not ${width}×${height}`);
}

/**
 * Runs in the page. It drags in a circle, by one move a frame, and counts the frames that show a new picture.
 * @param {typeof size & {seconds: number}} how
 */
async function dragAround({ width, height, seconds }) {
  const sky = /** @type {HTMLElement} */ (document.getElementById("sky"));
  const counts = { full: 0, coarse: 0 };
  let latest = 0;
  sky.addEventListener("picture", (event) => (latest = /** @type {CustomEvent} */ (event).detail.coarse));
  const start = performance.now();
  let elapsed = 0;
  for (; elapsed < seconds; elapsed = (performance.now() - start) / 1000) {
    const [clientX, clientY] = [width / 2 + 150 * Math.cos(3 * elapsed), height / 2 + 150 * Math.sin(3 * elapsed)];
    sky.dispatchEvent(new PointerEvent("pointermove", { pointerId: 1, clientX, clientY }));
    await new Promise(requestAnimationFrame);
    if (latest) counts[latest === 1 ? "full" : "coarse"]++;
    latest = 0;
  }
  return { full: counts.full / elapsed, coarse: counts.coarse / elapsed };
}

const folder = scratchFolder();
const [image, panorama] = [join(folder, "image.fits"), join(folder, "panorama.png")];
writeFITS(image, [4096, 4096], tangentCards(4096, 150, 30, 1 / 3600), (x, y) => Math.sin(x / 90) * Math.cos(y / 70) + Math.random());
writePanorama(panorama, 4096, (yaw, pitch) => [yaw * 20, pitch * 20, yaw * pitch]);
const cases = [
  ["8192×4096 panorama", panorama, ""],
  ["4096² image, all of it", image, ""],
  ["4096² image, filling the view", image, `#lon=150&lat=30&scale=${2.5 / 3600}`],
  ["4096² image, pixel for pixel", image, `#lon=150&lat=30&scale=${1 / 3600}`],
];

const browser = await launchPlainBrowser();
/** @type {(() => Promise<void>)[]} */
const ends = [browser.close];
try {
  console.log(`${browser.version}, ${size.width}×${size.height}, load average ${loadavg()[0].toFixed(1)} at the start`);
  // The panel and the readout lie beside the view.
  await browser.send("Emulation.setDeviceMetricsOverride", { width: size.width + 272, height: size.height + 34, deviceScaleFactor: 1, mobile: false });
  for (const [name, input, hash] of cases) {
    await browser.send("Page.navigate", { url: (await serve({ after: (end) => ends.push(end) }, input)) + hash });
    await browser.evaluate(loaded, size);
    const button = { x: size.width / 2 + 150, y: size.height / 2, button: "left", clickCount: 1 };
    await browser.send("Input.dispatchMouseEvent", { type: "mousePressed", ...button });
    const { full, coarse } = await browser.evaluate(dragAround, { ...size, seconds });
    await browser.send("Input.dispatchMouseEvent", { type: "mouseReleased", ...button });
    console.log(`${name.padEnd(32)} ${full.toFixed(1)} frames/s at full resolution, and ${coarse.toFixed(1)} coarser`);
    if (full < target) process.exitCode = 1;
  }
} finally {
  for (const end of ends) await end();
}
if (process.exitCode) console.log(`The target is ${target} frames/s.`);
