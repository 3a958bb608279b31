// Drives a headless Chromium that records nothing, for the benchmark. Playwright has the browser keep
// a copy of every response for inspection, which costs a picture more than drawing and showing it do.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { findChromium, offlineFlags } from "./browser.js";
import { scratchFolder } from "./skywarp.js";

/** Starts a browser with one page. It can resolve no address but loopback. */
export async function launchPlainBrowser() {
  const flags = ["--headless", "--remote-debugging-pipe", `--user-data-dir=${scratchFolder()}`, ...offlineFlags];
  if (process.getuid?.() === 0) flags.push("--no-sandbox");
  const browser = spawn(findChromium(), [...flags, "about:blank"], { stdio: ["ignore", "ignore", "ignore", "pipe", "pipe"] });
  const ended = once(browser, "exit");
  const [input, output] = /** @type {import("node:stream").Duplex[]} */ (browser.stdio.slice(3));

  /** @type {((message: any) => void)[]} by the number of the call */
  const waiting = [];
  let unread = "";
  output.setEncoding("utf8").on("data", (text) => {
    const messages = (unread + text).split("\0");
    unread = messages.pop() ?? "";
    for (const message of messages.map((json) => JSON.parse(json))) waiting[message.id]?.(message);
  });
  /** @type {(method: string, params?: object, sessionId?: string) => Promise<any>} */
  const call = (method, params, sessionId) =>
    new Promise((resolve, reject) => {
      const id = waiting.push(({ error, result }) => (error ? reject(new Error(`${method}: ${error.message}`)) : resolve(result))) - 1;
      input.write(`${JSON.stringify({ id, method, params, sessionId })}\0`);
      ended.then(() => reject(new Error("the browser has ended")));
    });

  const { targetId } = await call("Target.createTarget", { url: "about:blank" });
  const { sessionId } = await call("Target.attachToTarget", { targetId, flatten: true });
  return {
    version: /** @type {string} */ ((await call("Browser.getVersion")).product),
    /** @type {(method: string, params: object) => Promise<any>} calls the DevTools protocol for the page */
    send: (method, params) => call(method, params, sessionId),
    /** @type {<A, R>(inPage: (argument: A) => Promise<R>, argument: A) => Promise<R>} */
    async evaluate(inPage, argument) {
      const expression = `(${inPage})(${JSON.stringify(argument)})`;
      const { result, exceptionDetails } = await call("Runtime.evaluate", { expression, awaitPromise: true, returnByValue: true }, sessionId);
      if (exceptionDetails) throw new Error(result.description);
      return result.value;
    },
    async close() {
      await call("Browser.close").catch(() => {}); // it may end before it answers
      await ended;
    },
  };
}
