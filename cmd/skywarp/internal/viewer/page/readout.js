// Shows the position and the value under the pointer.
import { complain, element, write } from "./elements.js";
import { getReadout } from "./server.js";

/** @import { Point, Query } from "./server.js" */

/** @type {{query: Query, unit: string} | undefined} that of the picture on the screen */
let shown;
/** @type {Point | undefined} */
let pointer;
let isAsking = false;
let isStale = false;

/**
 * @param {Query} query
 * @param {string} unit
 */
export function setPicture(query, unit) {
  shown = { query, unit };
  refresh();
}

/** @param {Point | undefined} at */
export function setPointer(at) {
  pointer = at;
  refresh();
}

async function refresh() {
  isStale = true;
  if (isAsking) return;
  isAsking = true;
  element("readout").ariaBusy = "true";
  while (isStale) {
    isStale = false;
    await update().catch((error) => {
      reveal(false);
      complain(error);
    });
  }
  isAsking = false;
  element("readout").ariaBusy = "false";
}

/** @param {boolean} isRead */
function reveal(isRead) {
  element("readout").hidden = !isRead;
  element("hint").hidden = isRead;
}

async function update() {
  if (!shown || !pointer) return reveal(false);
  const [{ query, unit }, [x, y]] = [shown, pointer];
  if (x < 0 || y < 0 || x > +query.width || y > +query.height) return reveal(false);
  const readout = await getReadout({ ...query, x: `${x}`, y: `${y}` });
  ["lon", "lat"].forEach((id, i) => {
    write(`${id}-name`, readout.axes[i]);
    write(id, readout.degrees[i]);
  });
  for (const id of /** @type {const} */ (["sexagesimal", "value", "pixel", "source"])) write(id, readout[id]);
  write("value-unit", readout.isNumber ? unit : "");
  reveal(readout.degrees[0] !== "");
}
