// The console: keeps the plan up to date, and carries out what the supervisor asks.

import * as api from "./api.js";
import { Chart } from "./chart.js";
import { ask, button, byId, el, offerThemes, refill, row, showingErrors } from "./dom.js";
import * as panels from "./panels.js";
import { changed, layOut, overlaid } from "./scene.js";
import { clock, duration, figure, local, shown, useZone } from "./time.js";

let live;
let board;
let rejections = [];
/** A preview or a past revision, shown in place of the live plan: `{plan, title, confirm?}`. */
let unreal;
let panel = "inbox";
let explained;
let news = new Set();

export const chart = new Chart(byId("gantt"), {
  onSelect: showingErrors((bar) => explain(bar?.order)),
  onDrop: showingErrors((bar, machine, from) => previewPin(bar, machine, local(from))),
});

const query = () => byId("search").value.trim().toLowerCase();
const matches = (...ids) => ids.some((id) => id.toLowerCase().includes(query()));
const barMatches = (bar) => matches(bar.work, bar.order, bar.machine);

function render() {
  const plan = unreal?.plan ?? live;
  chart.changed = unreal ? changed(live, plan) : news;
  chart.show(layOut(plan, board, byId("view").value));
  const late = plan.orders.filter((outlook) => outlook.late_minutes > 0 || !outlook.completion).length;
  const onTime = `${Math.floor(100 * (1 - late / (plan.orders.length || 1)))}%`;
  const figures = { Cost: figure(plan.cost), "On time": onTime, "Late orders": `${figure(late)} of ${figure(plan.orders.length)}`, Profit: figure(plan.profit) };
  byId("figures").replaceChildren(...Object.entries(figures).map(([name, value]) => el("div", {}, el("dt", {}, name), el("dd", {}, value))));
  byId("plant").textContent = document.title = live.plant;
  Object.assign(byId("history"), { max: live.revision, value: plan.revision });
  byId("revision").value = `${plan.revision} of ${live.revision}`;
  byId("news").className = unreal ? "unreal" : "";
  const what = news.size ? ` ${figure(news.size)} row(s) changed, and ${figure(live.moved)} work(s) moved in their queues.` : "";
  const back = button("Back to the live plan", () => leave());
  refill(byId("news"), unreal ? [el("b", {}, unreal.title), unreal.confirm, back] : `Revision ${live.revision}, ${shown(live.now)}: ${live.reason}.${what}`);
  renderPanel();
  renderSelection();
}

function renderPanel() {
  for (const tab of document.querySelectorAll("nav button")) tab.ariaPressed = String(tab.getAttribute("data-panel") === panel);
  document.querySelector("nav button").textContent = `Escalations (${figure(live.escalations.length)})`;
  refill(byId("panel"), panels[panel]({ plan: live, board, rejections, matches }, act));
}

function renderSelection() {
  const bar = chart.selected;
  chart.lit = explained ? (other) => explained.chain.has(other.work) : query() ? barMatches : undefined;
  chart.due = Date.parse(live.orders.find((outlook) => outlook.order === explained?.order)?.due);
  chart.redraw();
  byId("details").hidden = !bar && !explained;
  const causes = live.escalations.find((open) => open.order === explained?.order)?.cause ?? [];
  const why = explained && row(`Order ${explained.order}: the works that decide its end are lit. ${causes.map((cause) => cause.text).join(" ")}`, button("Clear", () => chart.select(undefined)));
  refill(byId("details"), bar && describe(bar), why);
}

function describe(bar) {
  const batch = bar.batch ? `, batch ${bar.batch} of ${bar.quantity} pieces` : "";
  const approved = board.approved.find((other) => other.work === bar.work);
  const lateness = bar.outlook?.late_minutes ? `, ${duration(bar.outlook.late_minutes)} late` : "";
  const was = approved && (approved.start !== bar.start || approved.machine !== bar.machine) ? ` Approved: ${shown(approved.start)} on ${approved.machine}.` : "";
  return row(
    el("b", {}, `Work ${bar.work}${batch}`),
    `${bar.paused ? "paused" : bar.state} on ${bar.machine}, ${shown(bar.from)} to ${clock(bar.to)}. Order ${bar.order}${lateness}.${was}`,
    bar.state === "planned" && button("Pin…", () => act.pin(bar)),
    board.pinned.includes(bar.work) && button("Lift the pin", () => act.decide({ actions: [{ type: "unpin_work", work: bar.work }] })),
  );
}

async function explain(order) {
  explained = order && { order, chain: new Set((await api.get(`orders/${encodeURIComponent(order)}/chain`)).works) };
  renderSelection();
}

function leave() {
  unreal = undefined;
  render();
}

async function preview(title, decision, label) {
  refill(byId("news"), "Working it out…");
  const prospect = await api.post("what-if", { events: [{ type: "decision", ...decision }] }).finally(render);
  const plan = { ...overlaid(live, prospect), cost: prospect.cost, profit: prospect.profit };
  const confirm = button(label, () => act.decide(decision), "main");
  unreal = { plan, confirm, title: `Preview: ${title}. Cost ${figure(prospect.cost_now)} → ${figure(prospect.cost)}.${panels.effects(prospect)}` };
  render();
  confirm.focus();
}

const previewPin = (bar, machine, start) =>
  preview(`pin work ${bar.work} to ${machine} at ${start.replace("T", " ")}`, { actions: [{ type: "pin_work", work: bar.work, machine, start }] }, "Confirm the pin");

const actions = {
  async decide(decision) {
    await api.send("office", new URLSearchParams(location.search).get("as") ?? "console", { type: "decision", ...decision });
    leave();
  },
  preview: (matter, option) => preview(option.summary, { ...matter, option: option.option }, "Accept this option"),
  previewProposal: () => preview("the plan that waits for approval", { approve: true }, "Approve it"),
  async accept(matter, option) {
    const drops = option.actions.some((action) => action.type === "cancel_order");
    if (!drops || (await ask("Drop the order?", el("p", {}, "That cannot be undone."), { drop: "Drop it" }))) await actions.decide({ ...matter, option: option.option });
  },
  async setDue({ order, completion, due }) {
    const field = el("input", { type: "datetime-local", required: true, ariaLabel: "Due", value: local(Date.parse(completion ?? due ?? live.now) + 59_000) });
    if (await ask(`New due date for order ${order}`, field, { set: "Set it" })) await actions.decide({ actions: [{ type: "set_due", order, due: field.value }] });
  },
  async pin(bar) {
    const machine = el("select", { ariaLabel: "Machine" }, board.machines.map((each) => el("option", { value: each.machine, selected: each.machine === bar.machine }, each.machine)));
    const start = el("input", { type: "datetime-local", required: true, ariaLabel: "Start", value: local(bar.from) });
    if (await ask(`Pin work ${bar.work}`, [machine, start], { see: "See the cost" })) await previewPin(bar, machine.value, start.value);
  },
  async explain(order) {
    await explain(order);
    const chain = chart.scene.bars.filter(chart.lit);
    if (!chain.length) return;
    chart.frame(Math.min(chain[0].from, chart.due || Infinity), Math.max(chart.due || 0, ...chain.map((bar) => bar.to)));
    chart.reveal(chain.at(-1));
  },
};
const act = Object.fromEntries(Object.entries(actions).map(([name, action]) => [name, showingErrors(action)]));

async function load() {
  const before = live;
  [live, board, rejections] = await Promise.all([api.get("plan"), api.get("board"), api.get("rejections")]);
  useZone(live.timezone);
  if (before && before.revision !== live.revision) {
    news = changed(before, live);
    // A preview was of the plan that has just been replaced.
    if (unreal?.confirm) unreal = undefined;
    if (explained) await explain(explained.order).catch(() => (explained = undefined));
  }
  chart.setNow(api.now());
  render();
  if (!before) chart.open();
}

let loading = false;
let behind = false;

/** One load at a time, with a rest as long as it took, so that a busy plant cannot swamp the page. */
async function refresh() {
  behind = true;
  if (loading) return;
  for (loading = true; behind; ) {
    const began = performance.now();
    behind = false;
    await load().catch(() => (behind = true));
    await new Promise((resolve) => setTimeout(resolve, 100 + performance.now() - began));
  }
  loading = false;
}

byId("view").onchange = () => render();
byId("ghost").onchange = () => {
  chart.showGhosts = byId("ghost").checked;
  chart.redraw();
};
byId("zoom-in").onclick = () => chart.zoom(0.6);
byId("zoom-out").onclick = () => chart.zoom(1 / 0.6);
byId("to-now").onclick = () => chart.toNow();
byId("fit").onclick = () => chart.fit();
byId("search").oninput = () => {
  const found = query() ? chart.scene.bars.filter(barMatches) : [];
  const best = found.find((bar) => bar.work.toLowerCase() === query()) ?? found.find((bar) => bar.to > chart.now) ?? found[0];
  [explained, chart.selected] = [undefined, best?.work.toLowerCase() === query() ? best : undefined];
  if (best) chart.reveal(best);
  renderSelection();
  renderPanel();
};
byId("history").oninput = () => (byId("revision").value = `${byId("history").value} of ${live.revision}`);
byId("history").onchange = showingErrors(async () => {
  const revision = byId("history").valueAsNumber;
  if (revision === live.revision) return leave();
  const plan = await api.get(`plan?revision=${revision}`);
  unreal = { plan, title: `The past: revision ${revision}, ${shown(plan.now)}: ${plan.reason}.` };
  render();
});
for (const tab of document.querySelectorAll("nav button")) {
  tab.addEventListener("click", () => {
    panel = tab.getAttribute("data-panel");
    renderPanel();
  });
}
offerThemes(() => chart.redraw());
api.follow(load, (topic) => (topic === "status" ? chart.setNow(api.now()) : topic === "dispatch" || refresh()));
