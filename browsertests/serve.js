// Starts "skywarp serve" for a test, and works its page.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { checkout, skywarpBinary } from "./skywarp.js";

/** @import { Page } from "playwright-core" */

/**
 * Runs the server for the length of a test, and returns the address that it prints.
 * @param {{after(end: () => Promise<void>): void}} test
 * @param {...string} args
 * @returns {Promise<string>}
 */
export function serve(test, ...args) {
  const server = spawn(skywarpBinary(), ["serve", "--quiet", ...args], { cwd: checkout, stdio: ["ignore", "pipe", "inherit"] });
  const ended = once(server, "exit");
  test.after(async () => {
    server.kill();
    await ended;
  });
  return new Promise((resolve, reject) => {
    createInterface(server.stdout).once("line", resolve);
    ended.then(([status]) => reject(new Error(`skywarp serve ended with status ${status}`)), reject);
  });
}

/**
 * Waits until the page shows the best picture of its view, and the readout for it.
 * @param {Page} page
 */
export async function settled(page) {
  // Pointer events reach a page with its next frame.
  await page.evaluate(() => new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve))));
  await page.locator('body:has(#sky[aria-busy="false"]):not(:has([aria-busy="true"]))').waitFor({ state: "attached" });
}

/**
 * @param {Page} page
 * @param {number[]} from
 * @param {number[]} to
 */
export async function drag(page, from, to) {
  await page.mouse.move(from[0], from[1]);
  await page.mouse.down();
  await page.mouse.move(to[0], to[1], { steps: 6 });
  await page.mouse.up();
  await settled(page);
}
