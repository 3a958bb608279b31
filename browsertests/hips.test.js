// Opens the index.html of a HiPS, and checks that Aladin Lite draws its stars where they belong.
import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { extname, join } from "node:path";
import { after, test } from "node:test";
import { launchBrowser, isLoopback, openPage } from "./browser.js";
import { scratchFolder, skywarp } from "./skywarp.js";

const folder = scratchFolder();
const [side, scale, ra, dec] = [400, 2 / 3600, 150, 30];
/** The FITS pixels of some stars, whose pattern has no symmetry. */
const stars = [[70, 90], [320, 130], [180, 310]];

/** Writes a TAN image of the stars. */
function writeStars() {
  const cards = {
    SIMPLE: "T", BITPIX: -32, NAXIS: 2, NAXIS1: side, NAXIS2: side, CTYPE1: "'RA---TAN'", CTYPE2: "'DEC--TAN'", RADESYS: "'ICRS    '",
    CRVAL1: ra, CRVAL2: dec, CRPIX1: side / 2, CRPIX2: side / 2, CDELT1: -scale, CDELT2: scale,
  };
  const lines = Object.entries(cards).map(([key, value]) => `${key.padEnd(8)}= ${typeof value === "string" && value !== "T" ? value : String(value).padStart(20)}`);
  const file = Buffer.alloc(2880 * (1 + Math.ceil((4 * side * side) / 2880)));
  file.write([...lines, "END"].map((line) => line.padEnd(80)).join("").padEnd(2880));
  for (let i = 0; i < side * side; i++) {
    const light = stars.map(([x, y]) => Math.exp(-(((i % side) + 1 - x) ** 2 + (Math.floor(i / side) + 1 - y) ** 2) / 50));
    file.writeFloatBE(light.reduce((a, b) => a + b), 2880 + 4 * i);
  }
  writeFileSync(join(folder, "stars.fits"), file);
  return join(folder, "stars.fits");
}

/**
 * Returns the position of a FITS pixel, by the gnomonic projection.
 * @param {number[]} pixel
 */
function positionOf([x, y]) {
  const radians = Math.PI / 180;
  const [east, north] = [(side / 2 - x) * scale * radians, (y - side / 2) * scale * radians];
  const across = Math.cos(dec * radians) - north * Math.sin(dec * radians);
  const up = Math.sin(dec * radians) + north * Math.cos(dec * radians);
  return [ra + Math.atan2(east, across) / radians, Math.atan2(up, Math.hypot(east, across)) / radians];
}

const image = writeStars();
const server = createServer(async (request, response) => {
  const path = join(folder, new URL(request.url ?? "", "http://127.0.0.1").pathname);
  const type = { ".html": "text/html", ".png": "image/png", ".jpg": "image/jpeg" }[extname(path)] ?? "application/octet-stream";
  const body = await readFile(path).catch(() => undefined);
  response.writeHead(body ? 200 : 404, { "content-type": type }).end(body);
});
await once(server.listen(0, "127.0.0.1"), "listening");
const origin = `http://127.0.0.1:${/** @type {import("node:net").AddressInfo} */ (server.address()).port}`;
const browser = await launchBrowser();
after(async () => {
  await browser.close();
  server.close();
});

// The page asks the CDS for a plain script. The same code from npm is a module, whose export becomes the script's global.
const aladinLite = readFileSync(new URL("node_modules/aladin-lite/dist/aladin.js", import.meta.url), "utf8")
  .replace(/export\s*\{\s*(\w+) as default\s*\};?\s*$/, "window.A = $1;");

/**
 * Opens the page of a HiPS. Any other request that would leave this machine is refused here, since Aladin Lite makes some of its own.
 * @param {import("node:test").TestContext} t
 * @param {string} name
 * @param {boolean} online whether the script of Aladin Lite can be had
 */
async function openHiPS(t, name, online) {
  const page = await openPage(t, browser, { viewport: { width: 800, height: 700 } });
  await page.route((url) => !isLoopback(url), (route) => {
    const isScript = online && route.request().url().endsWith("/aladin.js");
    return isScript ? route.fulfill({ contentType: "text/javascript", body: `(() => { "use strict"; ${aladinLite} })()` }) : route.abort();
  });
  await page.goto(`${origin}/${name}/index.html`);
  return page;
}

/**
 * Returns, for each position, the brightest level near it on the screen and how far the light's centre is from it, in pixels.
 * @param {import("playwright-core").Page} page
 * @param {number[][]} positions
 */
async function measure(page, positions) {
  const shot = await page.locator("#sky").screenshot();
  return page.evaluate(async ({ png, positions }) => {
    const picture = await createImageBitmap(new Blob([new Uint8Array(png)]));
    const canvas = /** @type {OffscreenCanvasRenderingContext2D} */ (new OffscreenCanvas(picture.width, picture.height).getContext("2d"));
    canvas.drawImage(picture, 0, 0);
    return positions.map(([lon, lat]) => {
      const reach = 16;
      const [x, y] = Reflect.get(window, "aladin").world2pix(lon, lat) ?? [0, 0];
      const [left, top] = [Math.round(x) - reach, Math.round(y) - reach];
      const levels = canvas.getImageData(left, top, 2 * reach, 2 * reach).data.filter((_, i) => i % 4 === 1);
      let [sum, sumX, sumY] = [0, 0, 0];
      levels.forEach((level, i) => {
        sum += level;
        sumX += level * (left + (i % (2 * reach)) + 0.5);
        sumY += level * (top + Math.floor(i / (2 * reach)) + 0.5);
      });
      return { peak: Math.max(...levels), miss: Math.hypot(sumX / sum - x, sumY / sum - y) };
    });
  }, { png: [...shot], positions });
}

for (const [name, ...flags] of [
  ["png", "--format", "png"],
  ["fits", "--format", "fits"],
  ["galactic-colour", "--format", "jpeg", "--frame", "galactic", "--rgb", image, image],
]) {
  test(`Aladin Lite shows the stars of a HiPS in their places: ${name}`, async (t) => {
    skywarp("hips", image, ...flags, "-o", join(folder, name), "--min", "0", "--max", "1", "--stretch", "linear");
    const page = await openHiPS(t, name, true);
    await page.waitForFunction(() => Reflect.get(window, "aladin")?.world2pix);
    // The tiles arrive from the coarsest up, and fade in. A pixel of the screen is about one of the image.
    const isSharp = (/** @type {{peak: number, miss: number}} */ star) => star.peak > 220 && star.miss < 0.3;
    let found = await measure(page, stars.map(positionOf));
    for (const end = Date.now() + 30_000; !found.every(isSharp) && Date.now() < end;) {
      found = await measure(page, stars.map(positionOf));
    }
    assert.ok(found.every(isSharp), JSON.stringify(found));
    const [between] = await measure(page, [positionOf([200, 180])]);
    assert.ok(between.peak < 20, `the empty sky has the level ${between.peak}`);
    t.diagnostic(JSON.stringify(found));
  });
}

test("the page needs no network, and properties stay text", async (t) => {
  const title = "<img src=x onerror=alert(1)> {rows} </title>";
  skywarp("hips", image, "-o", join(folder, "plain"), "--order", "5", "--property", `obs_title=${title}`);
  const page = await openHiPS(t, "plain", false);
  assert.equal(await page.title(), title);
  assert.equal(await page.locator("h1").textContent(), title);
  assert.equal(await page.locator("img").count(), 0);
});
