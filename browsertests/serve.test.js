import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { dirname, join } from "node:path";
import { after, before, test } from "node:test";
import { launchBrowser, openPage } from "./browser.js";
import { tangentCards, writeFITS, writePanorama } from "./samples.js";
import { drag, serve, settled } from "./serve.js";
import { scratchFolder, skywarp, skywarpBinary } from "./skywarp.js";

/** @import { Page } from "playwright-core" */

const folder = scratchFolder();
const [stars, pole, cube, panorama] = ["stars.fits", "pole.fits", "cube.fits", "panorama.png"].map((name) => join(folder, name));
const hostile = join(folder, "<img src=x onerror=alert(1)> it's.fits");
const arcsec = 1 / 3600;
/** The view is 640×480, beside the panel and above the readout. */
const viewport = { width: 640 + 272, height: 480 + 52 };

/** @type {(x: number, y: number) => (px: number, py: number) => number} */
const starAt = (x, y) => (px, py) => 1000 * Math.exp(-((px - x) ** 2 + (py - y) ** 2) / 18);
writeFITS(stars, [201, 201], tangentCards(201, 0, 40, arcsec), starAt(131, 81));
writeFITS(pole, [201, 201], tangentCards(201, 0, 90, arcsec), starAt(101, 101));
writeFITS(cube, [201, 201, 3], { ...tangentCards(201, 0, 40, arcsec), BUNIT: "K" }, (x, y, slice) => 1e6 * slice + 1000 * y + x);
writeFITS(hostile, [9, 9], { ...tangentCards(9, 0, 40, arcsec), BUNIT: "<img src=x onerror=alert(2)>" }, () => 1);
writePanorama(panorama, 720, (yaw, pitch) => Array(3).fill(Math.round(255 * Math.exp(-((yaw - 180 * Math.sign(yaw)) ** 2 + pitch ** 2) / 0.5))));

/** @type {import("playwright-core").Browser} */
let browser;
let address = "";
/** @type {(() => Promise<void>)[]} */
const ends = [];
before(async () => {
  browser = await launchBrowser();
  address = await serve({ after: (end) => ends.push(end) }, stars, cube, pole, panorama, hostile, "testdata/field");
});
after(() => Promise.all([browser.close(), ...ends.map((end) => end())]));

/** This shows the first image pixel for pixel, so its star is 30 pixels right of the middle and 20 below. */
const plain = `lon=0&lat=40&scale=${arcsec}&min=0&max=1000&stretch=linear&colormap=gray`;

/**
 * @param {import("node:test").TestContext} t
 * @param {string} hash
 * @param {import("playwright-core").BrowserContextOptions} [options]
 */
async function open(t, hash, options) {
  const page = await openPage(t, browser, { viewport, ...options });
  await page.goto(`${address}#${hash}`);
  await settled(page);
  return page;
}

/**
 * Checks the middle of the light in the picture, in pixels from its top left corner.
 * @param {Page} page
 * @param {number[]} want
 */
async function checkStar(page, want) {
  await settled(page);
  const got = await page.evaluate(() => {
    const canvas = /** @type {HTMLCanvasElement} */ (document.getElementById("picture"));
    const { data, width } = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d")).getImageData(0, 0, canvas.width, canvas.height);
    let [x, y, sum] = [0, 0, 0];
    for (let i = 0; i < data.length / 4; i++) {
      x += data[4 * i] * ((i % width) + 0.5);
      y += data[4 * i] * (Math.floor(i / width) + 0.5);
      sum += data[4 * i];
    }
    const box = canvas.getBoundingClientRect();
    return [box.left + (x / sum) * (box.width / canvas.width), box.top + (y / sum) * (box.height / canvas.height)];
  });
  assert.ok(Math.hypot(got[0] - want[0], got[1] - want[1]) < 0.1, `the star is at ${got}, and should be at ${want}`);
}

/**
 * Points at a place, and returns what the page reads there.
 * @param {Page} page
 * @param {number} x
 * @param {number} y
 */
async function read(page, x, y) {
  await page.mouse.move(x, y);
  await settled(page);
  return page.locator("#readout output").evaluateAll((all) => Object.fromEntries(all.map((output) => [output.id, output.textContent ?? ""])));
}

/**
 * Waits until the address has a setting, and returns them all.
 * @param {Page} page
 * @param {string} name
 * @param {RegExp} value
 */
async function addressWith(page, name, value) {
  const settings = (/** @type {URL} */ url) => new URLSearchParams(url.hash.slice(1));
  await page.waitForURL((url) => value.test(settings(url).get(name) ?? ""));
  return Object.fromEntries(settings(new URL(page.url())));
}

test("a drag, the wheel and the keys move a star by the right amount", async (t) => {
  const page = await open(t, plain);
  await checkStar(page, [350, 260]);
  await drag(page, [350, 260], [227, 311]);
  await checkStar(page, [227, 311]);
  // The wheel doubles the distance from the pointer.
  await page.mouse.move(200, 300);
  await page.mouse.wheel(0, -400);
  await checkStar(page, [254, 322]);
  await page.keyboard.press("-");
  await page.keyboard.press("-");
  await checkStar(page, [287, 281]);
  await page.keyboard.press("ArrowUp");
  await checkStar(page, [287, 281 + 48]);

  // The address holds the view.
  await addressWith(page, "lat", /^40\.0191/);
  await page.reload();
  await checkStar(page, [287, 281 + 48]);
});

test("a pinch zooms about the fingers", async (t) => {
  const page = await open(t, plain, { hasTouch: true });
  const session = await page.context().newCDPSession(page);
  for (const [type, reach] of /** @type {const} */ ([["touchStart", 50], ["touchMove", 75], ["touchMove", 100]])) {
    await session.send("Input.dispatchTouchEvent", { type, touchPoints: [{ x: 300 - reach, y: 240 }, { x: 300 + reach, y: 240 }] });
  }
  await session.send("Input.dispatchTouchEvent", { type: "touchEnd", touchPoints: [] });
  await checkStar(page, [400, 280]);
});

test("a drag crosses a pole, and a panorama's seam", async (t) => {
  const page = await open(t, `layer=3&${plain.replace("lat=40", `lat=${90 - 50 * arcsec}`)}`);
  await checkStar(page, [320, 190]);
  await drag(page, [320, 190], [330, 300]);
  await checkStar(page, [330, 300]);

  // The panorama's one light is on its seam. In TAN it lies at the tangent of 10°.
  await page.goto(`${address}#layer=4&lon=170&lat=0&scale=0.1`);
  const x = 320 + (Math.tan(Math.PI / 18) * 1800) / Math.PI;
  await checkStar(page, [x, 240]);
  await drag(page, [x, 240], [250, 220]);
  await checkStar(page, [250, 220]);
});

test("the readout matches pix2sky, in any frame", async (t) => {
  const page = await open(t, `layer=2&slice=2&lon=0&lat=40&scale=${arcsec}`);
  // The pixel 131, 81 lies here, as the view is the cube's own grid.
  let seen = await read(page, 350, 260);
  assert.equal(seen.pixel, "131.00 81.00");
  assert.equal(seen.value, "2081131");
  /** @type {(...flags: string[]) => void} */
  const checkPosition = (...flags) => {
    const [lon, lat] = skywarp("pix2sky", cube, ...seen.pixel.split(" "), ...flags).split(" ").map(Number);
    // The page shows five decimals of a degree, and two of a pixel.
    const tolerance = 0.5e-5 + 0.01 * arcsec;
    assert.ok(Math.abs(+seen.lon - lon) < tolerance && Math.abs(+seen.lat - lat) < tolerance, `${seen.lon} ${seen.lat} is not ${lon} ${lat}`);
  };
  checkPosition();

  await page.selectOption("#frame", "galactic");
  await page.selectOption("#proj", "MOL");
  await drag(page, [300, 200], [320, 230]);
  await page.keyboard.press("]");
  seen = await read(page, 301, 257);
  checkPosition("--frame", "galactic");
  const [x, y] = seen.pixel.split(" ").map((word) => Math.round(+word));
  assert.equal(+seen.value, 3e6 + 1000 * y + x);
  assert.match((await page.textContent("#caption")) ?? "", /^Slice 3 of 3/);
});

test("one can go to a position, and copy the command for the view", async (t) => {
  const page = await open(t, plain, { permissions: ["clipboard-read", "clipboard-write"] });
  await page.fill("#position", "nowhere");
  await page.keyboard.press("Enter");
  await page.getByRole("alert").getByText("nowhere").waitFor();
  await page.fill("#position", `${skywarp("pix2sky", stars, "131", "81", "--frame", "galactic").trim()} galactic`);
  await page.keyboard.press("Enter");
  await checkStar(page, [320, 240]);
  assert.ok(await page.isHidden("#message"));

  await page.selectOption("#frame", "ecliptic");
  await drag(page, [320, 240], [400, 100]);
  await page.click("#copy");
  await page.getByText("Copied").waitFor();
  const command = await page.evaluate(() => navigator.clipboard.readText());
  execFileSync("sh", ["-c", command], { cwd: folder, env: { PATH: `${dirname(skywarpBinary())}:${process.env.PATH}` }, stdio: "pipe" });
  const star = skywarp("pix2sky", stars, "131", "81").trim().split(" ");
  const [x, y] = skywarp("sky2pix", join(folder, "view.fits"), ...star, "--frame", "icrs").split(" ").map(Number);
  assert.ok(Math.hypot(x - 400.5, y - 380.5) < 0.01, `${command} puts the star at ${x} ${y}`);
});

test("the colours change, and the layers blink in one view", async (t) => {
  const page = await open(t, plain);
  /** @type {(id: string) => Promise<number[]>} the colour of a canvas 60 pixels above the star, where the image is 0 */
  const colorOf = async (id) => {
    await settled(page);
    return page.locator(id).evaluate((canvas) => [.../** @type {any} */ (canvas).getContext("2d").getImageData(350, 200, 1, 1).data]);
  };
  assert.deepEqual(await colorOf("#picture"), [0, 0, 0, 255]);
  await page.selectOption("#colormap", "gray_r");
  assert.deepEqual(await colorOf("#picture"), [255, 255, 255, 255]);
  await page.selectOption("#colormap", "gray");
  await page.selectOption("#stretch", "sqrt");
  await page.fill("#min", "-125");
  await page.keyboard.press("Enter");
  assert.deepEqual(await colorOf("#picture"), [85, 85, 85, 255]); // the root of a ninth

  await page.keyboard.press("Escape");
  assert.ok(await page.isVisible("#lines"));
  await page.keyboard.press("g");
  await page.keyboard.press("o");
  await settled(page);
  assert.ok(await page.isHidden("#lines"));

  // The blink waits for the second layer's picture, which never comes. So the address stays to be read.
  await page.route(/picture\?layer=2/, () => {});
  await page.click("#blink");
  const settings = await addressWith(page, "layer", /2/);
  assert.deepEqual([settings.lon, settings.lat, settings.min], ["0", "40", undefined]);
});

test("names and headers stay text", async (t) => {
  const page = await open(t, "layer=5");
  assert.equal(await page.locator("#layers label:has(:checked) span").first().textContent(), "<img src=x onerror=alert(1)> it's.fits");
  assert.match((await page.textContent("#unit")) ?? "", /<img/);
  await read(page, 320, 240);
  await page.goto(`${address}#proj=<img src=x>`);
  await page.getByRole("alert").getByText("<img src=x>").waitFor();
  assert.equal(await page.locator("img").count(), 1); // the logo
});

test("an address that is entered just as the page writes its own is kept", async (t) => {
  const page = await open(t, plain);
  await page.evaluate(() => new Promise((resolve) => {
    // A draft comes before the address is written. The page is held up until both timers are due, so that no event comes between them.
    document.getElementById("sky")?.addEventListener("picture", () => {
      setTimeout(() => resolve((location.hash = "layer=2&slice=3")));
      for (const end = performance.now() + 300; performance.now() < end;);
    }, { once: true });
    document.getElementById("zoom-in")?.click();
  }));
  await page.locator("#caption").getByText("Slice 3 of 3").waitFor();
});

test("a stale request is cancelled", async (t) => {
  const page = await open(t, plain);
  // The second layer's picture never comes.
  await page.route(/picture\?layer=2/, () => {});
  const asked = page.waitForRequest(/picture\?layer=2/);
  await page.keyboard.press("2");
  const stale = await asked;
  const cancelled = page.waitForEvent("requestfailed", (request) => request === stale);
  await page.keyboard.press("1");
  assert.equal((await cancelled).failure()?.errorText, "net::ERR_ABORTED");
  await checkStar(page, [350, 260]);
});

test("a folder is a mosaic, and zooms out to the whole sky", async (t) => {
  const page = await open(t, "layer=6");
  assert.match((await read(page, 320, 240)).source, /^mean of the \d images here/);
  for (let i = 0; i < 24; i++) await page.keyboard.press("-");
  await settled(page);
  assert.match((await page.textContent("#pixel-size")) ?? "", /^AIT/);
  assert.equal((await read(page, 5, 5)).lon, "");
});
