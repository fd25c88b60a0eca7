// The panels beside the chart. `act` holds what their buttons do.

import { button, el, keyed, row, table } from "./dom.js";
import { slack } from "./scene.js";
import { duration, figure, shown } from "./time.js";

/** Longer lists are cut, and the search box narrows them. */
const MOST = 40;

const faint = (text) => el("p", { className: "faint" }, text);
const card = (key, ...children) => keyed(key, el("section", { className: "card" }, children));
const fold = (key, title, ...children) => keyed(key, el("details", {}, el("summary", {}, title), children));
const rest = (count, most = MOST) => count > most && faint(`And ${figure(count - most)} more; search for one by name.`);

export function effects({ helps, hurts }) {
  const list = (all) => all.slice(0, 3).map(({ order, minutes }) => `${order} by ${duration(minutes)}`).join(", ") + (all.length > 3 ? " and more" : "");
  return [helps.length ? ` Helps ${list(helps)}.` : "", hurts.length ? ` Hurts ${list(hurts)}.` : ""].join("");
}

function options(matter, all, act) {
  const option = (each) => {
    const outcome = each.late_minutes ? `Still ${duration(each.late_minutes)} late` : "No longer late";
    const price = each.price ? `; price ${figure(each.price)}` : "";
    const content = [
      el("p", {}, each.summary[0].toUpperCase() + each.summary.slice(1)),
      faint(`${outcome}; plant cost ${figure(each.cost)}${price}.${effects(each)}`),
      row(button("Preview", () => act.preview(matter, each)), button("Accept", () => act.accept(matter, each), each === all[0] ? "main" : "")),
    ];
    return keyed(`${Object.values(matter)} ${each.option}`, el("div", { className: "option" }, content));
  };
  if (!all.length) return faint("No options yet. They are worked out for the worst orders first.");
  return [option(all[0]), all.length > 1 && fold(`${Object.values(matter)} options`, `${all.length - 1} more option(s)`, all.slice(1).map(option))];
}

function escalation(open, act) {
  const { order, escalation: id } = open;
  const matter = { escalation: id };
  const title = open.late_minutes ? `Order ${order} is ${duration(open.late_minutes)} late` : open.message;
  const state = open.state === "acknowledged" ? `✓ acknowledged by ${open.acknowledged_by}` : open.raised > 1 ? `raised ${open.raised} times` : "open";
  const broken = open.kind === "just_in_time_broken" ? " · just in time" : "";
  return card(
    id,
    el("h3", { className: open.state === "open" ? "bad" : "" }, title),
    faint(`${id} · ${state}${broken}${open.completion ? ` · due ${shown(open.due)}, ends ${shown(open.completion)}` : ""}`),
    open.cause.length > 0 && el("ul", {}, open.cause.map(({ text, minutes }) => el("li", {}, text, open.cause.length > 1 && ` (${duration(minutes)} of the delay)`))),
    row(
      order && button("Show why", () => act.explain(order)),
      open.state === "open" && button("Acknowledge", () => act.decide({ ...matter, acknowledge: true })),
      order && button("Set due date…", () => act.setDue(open)),
    ),
    options(matter, open.options, act),
  );
}

export function inbox({ plan, matches }, act) {
  const urgent = (open) => ["just_in_time_broken", "no_valid_plan"].includes(open.kind);
  const cost = new Map(plan.orders.map((outlook) => [outlook.order, outlook.cost]));
  const all = plan.escalations.filter((open) => matches(open.order ?? "", open.escalation, open.group ?? ""));
  all.sort((a, b) => Number(urgent(b)) - Number(urgent(a)) || (cost.get(b.order) ?? 0) - (cost.get(a.order) ?? 0));
  const members = Map.groupBy(all, (open) => open.group);
  const groups = plan.groups.filter((group) => members.get(group.group)?.length > 1);
  const alone = all.filter((open) => !open.group || members.get(open.group).length < 2);
  const group = ({ group: id, message, late_minutes: late, options: offered }) =>
    card(
      id,
      el("h3", { className: "bad" }, message),
      row(faint(`${duration(late)} late in all`), members.get(id).some((open) => open.state === "open") && button("Acknowledge all", () => act.decide({ group: id, acknowledge: true }))),
      offered.length > 0 && options({ group: id }, offered, act),
      fold(`${id} orders`, `The ${members.get(id).length} orders`, members.get(id).slice(0, 10).map((open) => escalation(open, act)), rest(members.get(id).length, 10)),
    );
  const proposal = plan.proposal && card(
    "proposal",
    el("h3", {}, `A plan with cost ${figure(plan.proposal.cost)} waits for approval. It moves ${plan.proposal.moved} works.`),
    row(button("Preview", () => act.previewProposal()), button("Approve", () => act.decide({ approve: true }), "main"), button("Decline", () => act.decide({ approve: false }))),
  );
  const nothing = !all.length && faint(plan.escalations.length ? "No escalation matches the search." : "✓ Nothing needs a decision.");
  return [proposal, nothing, groups.slice(0, MOST).map(group), alone.slice(0, MOST).map((open) => escalation(open, act)), rest(Math.max(alone.length, groups.length))];
}

export function orders({ plan, matches }, act) {
  const unfinished = new Set(plan.works.filter((each) => each.state !== "done").map((each) => each.order));
  const isFinished = (outlook) => Boolean(outlook.completion) && !unfinished.has(outlook.order);
  const all = plan.orders.filter((outlook) => matches(outlook.order)).sort((a, b) => Number(isFinished(a)) - Number(isFinished(b)) || slack(a) - slack(b));
  const risk = (outlook) => {
    if (isFinished(outlook)) return outlook.late_minutes ? `✓ done, ${duration(outlook.late_minutes)} late` : "✓ done";
    if (slack(outlook) >= 0) return outlook.due ? `${duration(slack(outlook))} to spare` : "no due date";
    return el("span", { className: "bad" }, outlook.completion ? `! ${duration(outlook.late_minutes)} late` : "! no end in sight");
  };
  const line = (outlook) => [button(outlook.order, () => act.explain(outlook.order), "plain"), shown(outlook.completion), risk(outlook)];
  return card("orders", table(["Order", "Ends", "Risk"], all.slice(0, 5 * MOST).map(line)), rest(all.length, 5 * MOST));
}

export function health({ plan, board, rejections }) {
  const load = ({ resource, load: share, late_cost: cost }) => [resource, [el("meter", { value: share }), ` ${Math.round(share * 100)}%`], figure(cost)];
  const list = (lines, nothing) => (lines.length ? el("ul", {}, lines.slice(0, MOST).map((line) => el("li", {}, line))) : faint(nothing));
  return [
    card("anomalies", el("h2", {}, `Anomalies (${plan.anomalies.length})`), list(plan.anomalies.toReversed().map(({ at, message }) => `${shown(at)}: ${message}`), "None.")),
    card("rejections", el("h2", {}, "Latest rejected reports"), list(rejections.map(({ at, text }) => `${shown(at)}: ${text}`), "None.")),
    plan.unplanned.length > 0 && card("unplanned", el("h2", {}, "Not planned"), list(plan.unplanned.map(({ work, reason }) => `${work}: ${reason}`))),
    card(
      "load",
      el("h2", {}, "Resources"),
      table(["Resource", "Load, next 24 h", "Cost"], board.resources.toSorted((a, b) => b.load - a.load).map(load)),
      faint("Each late order's cost is counted for the resources where it lost its time."),
    ),
  ];
}
