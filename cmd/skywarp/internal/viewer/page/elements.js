// Finds the page's elements, and writes text into them. Nothing from the server is ever read as HTML.

/** @param {string} id */
export const element = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @param {string} id */
export const field = (id) => /** @type {HTMLInputElement} */ (element(id));

/**
 * @param {string} id
 * @param {string} text
 */
export function write(id, text) {
  // Writing the same text again would lay the page out again.
  if (element(id).textContent !== text) element(id).textContent = text;
}

/**
 * Shows what went wrong, or with no argument takes that away.
 * @param {unknown} [error]
 */
export function complain(error) {
  write("message", error instanceof Error ? error.message : String(error ?? ""));
  element("message").hidden = error === undefined;
}
