// Finds and runs the skywarp command for the tests.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

/** The top of the checkout. */
export const checkout = fileURLToPath(new URL("..", import.meta.url));

let built = "";

/** Returns the path of the command: $SKYWARP, or else one that is built from the checkout. */
export function skywarpBinary() {
  if (process.env.SKYWARP) return resolve(process.env.SKYWARP);
  if (!built) {
    // The path is always the same, so that Go links the command again only when it has changed.
    const path = join(checkout, "browsertests", "node_modules", ".cache", process.platform === "win32" ? "skywarp.exe" : "skywarp");
    execFileSync("go", ["build", "-o", path, "./cmd/skywarp"], { cwd: checkout, stdio: "inherit" });
    built = path;
  }
  return built;
}

/**
 * Runs the command at the top of the checkout, and returns its standard output. It throws if the command fails.
 * @param {...string} args
 */
export function skywarp(...args) {
  return execFileSync(skywarpBinary(), args, { cwd: checkout, encoding: "utf8", stdio: "pipe", timeout: 120_000 });
}

/** Returns a new folder, which is removed when the process ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "skywarp-browsertest-"));
  process.once("exit", () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
