// The panel of orders: when each ends, and how much time it has to spare.

import { button, element, table } from "./dom.js";
import { LONGEST_LIST, card, cutOff } from "./panel.js";
import { slack } from "./plan.js";
import { duration } from "./text.js";
import { dayAndTime } from "./time.js";

/** @import { Panel } from "./panel.js" */
/** @import { OrderOutlook } from "./types.js" */

/** A table's line takes much less room than a card. */
const MOST_ORDERS = 5 * LONGEST_LIST;

/**
 * The order with the least slack comes first, and the finished ones last.
 * @type {Panel}
 */
export function orders({ plan }, matches, commands) {
  const withWorkLeft = new Set(plan.works.filter((row) => row.state !== "done").map((row) => row.order));
  /** @param {OrderOutlook} outlook */
  const isFinished = (outlook) => Boolean(outlook.completion) && !withWorkLeft.has(outlook.order);

  const found = plan.orders.filter((outlook) => matches(outlook.order));
  found.sort((a, b) => Number(isFinished(a)) - Number(isFinished(b)) || slack(a) - slack(b));

  const lines = found.slice(0, MOST_ORDERS).map((outlook) => {
    const name = button(outlook.order, () => commands.showWhy(outlook.order), "plain");
    if (isFinished(outlook)) return [name, dayAndTime(outlook.completion), result(outlook)];
    return [name, [dayAndTime(outlook.completion), safeDate(outlook)], [risk(outlook), chance(outlook)]];
  });
  return card("orders", table(["Order", "Ends", "Risk"], lines), cutOff(found.length, MOST_ORDERS));
}

/** @param {OrderOutlook} finished */
function result(finished) {
  return finished.late_minutes ? `✓ done, ${duration(finished.late_minutes)} late` : "✓ done";
}

/** @param {OrderOutlook} outlook */
function risk(outlook) {
  if (!outlook.completion) return warning("no end in sight");
  if (!outlook.due) return "no due date";
  if (slack(outlook) < 0) return warning(`${duration(outlook.late_minutes)} late`);
  return `${duration(slack(outlook))} to spare`;
}

/**
 * Where times are exact, a safe date and a chance would only repeat the plan.
 * @param {OrderOutlook} outlook
 */
function isUncertain({ completion, safe_completion }) {
  return Boolean(safe_completion) && safe_completion !== completion;
}

/** @param {OrderOutlook} outlook */
function safeDate(outlook) {
  return isUncertain(outlook) && aside(`safe by ${dayAndTime(outlook.safe_completion ?? null)}`);
}

/** @param {OrderOutlook} outlook */
function chance(outlook) {
  if (!isUncertain(outlook) || !outlook.due) return undefined;
  return aside(`${Math.round(100 * (outlook.late_risk ?? 0))}% chance of late`);
}

/** @param {string} text */
function aside(text) {
  return element("div", { className: "faint" }, text);
}

/** @param {string} text */
function warning(text) {
  return element("span", { className: "bad" }, `! ${text}`);
}
