import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { test } from "node:test";
import { isLoopback, launchBrowser, openPage } from "./browser.js";
import { skywarp } from "./skywarp.js";

test("only loopback counts as loopback", () => {
  for (const url of ["http://127.0.0.1:80/", "http://localhost/", "ws://[::1]:1/", "data:,"]) assert.ok(isLoopback(new URL(url)), url);
  for (const url of ["https://a.invalid/", "http://127.0.0.1.invalid/", "http://localhost@a.invalid/"]) assert.ok(!isLoopback(new URL(url)), url);
});

test("a forbidden request never arrives, and fails its test", async (t) => {
  /** @type {(string | undefined)[]} */
  const arrived = [];
  const server = createServer((request, response) => {
    arrived.push(request.url);
    response.setHeader("Content-Type", "text/html").end('<img src="/forbidden">');
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  const browser = await launchBrowser();
  t.after(() => browser.close().then(() => server.close()));

  // A path of the test's own server stands in for another host.
  let end = async () => {};
  const page = await openPage({ after: (f) => (end = f) }, browser, { isAllowed: (url) => url.pathname !== "/forbidden" });
  await page.goto(`http://127.0.0.1:${/** @type {import("node:net").AddressInfo} */ (server.address()).port}/`);
  await assert.rejects(end, /blocked a request to .*\/forbidden/);
  assert.ok(arrived.includes("/") && !arrived.includes("/forbidden"));
});

test("the command runs", () => assert.match(skywarp("--version"), /^skywarp /));
