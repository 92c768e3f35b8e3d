// A list of rows that each need a decision, as the Suspects, Waiting and Team tabs show them.

import { button, changeDetector, el, refill } from "./dom.js";
import { report } from "./notice.js";
import { caption, tileContent } from "./tiles.js";

/**
 * Returns a function that fills `element` with `draw(reply)` whenever the reply of `load()` changes.
 * A call that a later one overtakes waits for that one, so that its caller finds a list to focus.
 */
export function loader(load, element, draw) {
  const hasChanged = changeDetector();
  let latest;
  return () => {
    const call = load()
      .catch(report)
      .then((reply) => {
        if (call !== latest) return latest;
        if (reply && hasChanged(reply)) refill(element, draw(reply));
      });
    latest = call;
    return call;
  };
}

export function decision(tile, open, buttons, heading) {
  const opener = button(".opener", open, tileContent(tile));
  opener.ariaLabel = `Open row ${tile.row}: ${caption(tile)}`;
  return el("li.case", {}, heading, opener, el("div.buttons", {}, buttons));
}

export const labelled = (ariaLabel, control) => Object.assign(control, { ariaLabel });
