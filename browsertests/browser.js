// Opens pages in a headless Chromium that can reach only loopback.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

/** Returns the path of $CHROMIUM, or else of the chromium on PATH. */
export function findChromium() {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const path = process.env.CHROMIUM || folders.map((folder) => join(folder, "chromium")).find(existsSync);
  if (!path) throw new Error("there is no chromium on PATH; install it, or set CHROMIUM to its path");
  return path;
}

/** These keep Chromium from reaching anything but loopback. */
export const offlineFlags = [
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--disable-quic",
  "--no-first-run",
  "--no-proxy-server",
  // This stops the browser's own requests, which belong to no page.
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost, EXCLUDE ::1",
];

/** Starts a browser, which the caller closes. */
export function launchBrowser() {
  return chromium.launch({ executablePath: findChromium(), args: offlineFlags });
}

/**
 * Reports whether a URL stays on this machine.
 * @param {URL} url
 */
export function isLoopback(url) {
  return ["data:", "blob:", "about:"].includes(url.protocol) || ["127.0.0.1", "localhost", "[::1]"].includes(url.hostname);
}

/**
 * Opens a page for the length of a test. A request to anything but loopback is blocked, and fails the test.
 * So does an exception that the page leaves uncaught. A test may answer a request itself with page.route, which comes first.
 * @param {{after(end: () => Promise<void>): void}} test
 * @param {import("playwright-core").Browser} browser
 * @param {import("playwright-core").BrowserContextOptions & {isAllowed?: (url: URL) => boolean}} [options]
 *   isAllowed can only forbid more.
 */
export async function openPage(test, browser, { isAllowed = () => true, ...options } = {}) {
  const context = await browser.newContext({ viewport: { width: 1280, height: 720 }, ...options, serviceWorkers: "block" });
  context.setDefaultTimeout(20_000);
  /** @type {string[]} */
  const faults = [];
  const isForbidden = (/** @type {URL} */ url) => !(isLoopback(url) && isAllowed(url));
  await context.route(isForbidden, (route) => {
    faults.push(`blocked a request to ${route.request().url()}`);
    return route.abort("blockedbyclient");
  });
  await context.routeWebSocket(isForbidden, (socket) => {
    faults.push(`blocked a socket to ${socket.url()}`);
    return socket.close();
  });
  context.on("weberror", (thrown) => faults.push(`the page threw ${thrown.error()}`));
  test.after(async () => {
    await context.close();
    assert.equal(faults.length, 0, faults.join("\n"));
  });
  return context.newPage();
}
