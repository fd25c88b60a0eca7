// A tablet at a machine: its dispatch list, and a button for each thing that can happen next.

import * as api from "./api.js";
import { ask, button, byId, el, keyed, offerThemes, refill, row, showingErrors } from "./dom.js";
import { MINUTE, shown, useZone } from "./time.js";

let machine = new URLSearchParams(location.search).get("machine");
let list;
let lastReport;

async function load() {
  list = await api.get(`dispatch/${encodeURIComponent(machine)}`);
  render();
}

/** The buttons rest until the answer comes, so that a double tap sends one report. */
const report = showingErrors(async (label, fields) => {
  for (const each of byId("list").querySelectorAll("button")) each.disabled = true;
  try {
    const id = await api.send("floor", `terminal ${machine}`, fields);
    lastReport = label && { id, label };
  } finally {
    await load().catch(render);
  }
});

function work(each, isFirst) {
  const about = { work: each.work, machine, batch: each.batch, quantity: each.quantity, revision: list.revision };
  const send = (label, type, className = "") => button(label, () => report(`${label} ${each.work}`, { type, ...about }), className);
  const title = el("h2", {}, each.work, each.batch && `, batch ${each.batch} (${each.quantity} pieces)`);
  const times = `Order ${each.order} · ${shown(each.start)} to ${shown(each.end)}`;
  if (each.state === "planned" && !isFirst) return keyed(each.work, el("section", { className: "card later" }, el("div", {}, title, times), send("Start", "work_started")));
  const state = each.paused ? "‖ Paused" : each.state === "running" ? "▶ Running" : "Next";
  const buttons = each.state === "planned"
    ? send("Start", "work_started", "main")
    : [each.paused ? send("Resume", "work_resumed") : send("Pause", "work_paused"), send("Complete", "work_completed", "main")];
  return keyed(each.work, el("section", { className: "card" }, el("b", {}, state), title, times, row(buttons)));
}

async function breakDown() {
  const minutes = await ask("For how long is the machine down?", [], { 30: "30 min", 120: "2 hours", 480: "8 hours", unknown: "Not known" });
  const until = Number(minutes) ? new Date(api.now() + Number(minutes) * MINUTE).toISOString() : undefined;
  if (minutes) await report("Breakdown", { type: "machine_down", machine, until });
}

function render() {
  const [first, ...later] = list.works.map((each, index) => work(each, index === 0));
  const state = list.down ? button("✕ Down. Report it repaired", () => report("Repair", { type: "machine_up", machine }), "main") : button("Breakdown", breakDown);
  const undo = lastReport && button(`Undo: ${lastReport.label}`, () => report("", { type: "report_retracted", event: lastReport.id }));
  refill(byId("list"), first ?? el("p", {}, "Nothing is planned for this machine."), row(state, undo), later);
}

async function catchUp() {
  const { timezone, machines } = await api.get("machines");
  useZone(timezone);
  if (!machines.includes(machine)) [machine] = machines;
  byId("machine").replaceChildren(...machines.map((id) => el("option", { value: id, selected: id === machine }, id)));
  await load();
}

byId("machine").onchange = showingErrors(() => {
  [machine, lastReport] = [byId("machine").value, undefined];
  history.replaceState(null, "", `?machine=${encodeURIComponent(machine)}`);
  return load();
});
offerThemes();
api.follow(catchUp, (topic, message) => (topic === "plan" || (topic === "dispatch" && message.machine === machine)) && showingErrors(load)());
