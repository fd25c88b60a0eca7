// The panel of the plant's health: odd and rejected reports, what cannot be planned, and the resources' loads.

import { element, table } from "./dom.js";
import { LONGEST_LIST, card, faint } from "./panel.js";
import { figure } from "./text.js";
import { dayAndTime } from "./time.js";

/** @import { Panel } from "./panel.js" */
/** @import { Board } from "./types.js" */

/** @type {Panel} */
export function health({ plan, board, rejections }) {
  const anomalies = plan.anomalies.toReversed().map(({ at, message }) => `${dayAndTime(at)}: ${message}`);
  const rejected = rejections.map(({ at, text }) => `${dayAndTime(at)}: ${text}`);
  const unplanned = plan.unplanned.map(({ work, reason }) => `${work}: ${reason}`);
  return [
    listCard("anomalies", `Anomalies (${anomalies.length})`, anomalies),
    listCard("rejections", "Latest rejected reports", rejected),
    unplanned.length > 0 && listCard("unplanned", "Not planned", unplanned),
    loadCard(board.resources),
  ];
}

/**
 * @param {string} key
 * @param {string} title
 * @param {string[]} lines
 */
function listCard(key, title, lines) {
  const items = lines.slice(0, LONGEST_LIST).map((line) => element("li", {}, line));
  const list = items.length > 0 ? element("ul", {}, items) : faint("None.");
  return card(key, element("h2", {}, title), list);
}

/** @param {Board["resources"]} resources */
function loadCard(resources) {
  const busiestFirst = resources.toSorted((a, b) => b.load - a.load);
  const lines = busiestFirst.map(({ resource, load, late_cost: lateCost }) => {
    const gauge = [element("meter", { value: load }), ` ${Math.round(load * 100)}%`];
    return [resource, gauge, figure(lateCost)];
  });
  return card(
    "load",
    element("h2", {}, "Resources"),
    table(["Resource", "Load, next 24 h", "Cost"], lines),
    faint("Each late order's cost is counted for the resources where it lost its time."),
  );
}
