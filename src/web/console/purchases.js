// The panel of purchases: what must be bought, and by when.

import { table } from "./dom.js";
import { LONGEST_LIST, card, cutOff, faint } from "./panel.js";
import { dayAndTime } from "./time.js";

/** @import { Panel } from "./panel.js" */

/**
 * What must be ordered first comes first.
 * @type {Panel}
 */
export function purchases({ plan }, matches) {
  const found = (plan.purchases ?? []).filter((purchase) => matches(purchase.material));
  if (found.length === 0) return faint("Nothing needs to be bought.");
  found.sort((a, b) => Date.parse(a.order_by) - Date.parse(b.order_by));

  const lines = found
    .slice(0, LONGEST_LIST)
    .map(({ material, quantity, order_by, needed_at }) => [
      `${quantity} of ${material}`,
      dayAndTime(order_by),
      dayAndTime(needed_at),
    ]);
  return card("purchases", table(["Buy", "Order by", "Needed"], lines), cutOff(found.length, LONGEST_LIST));
}
