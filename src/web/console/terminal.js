// A tablet at a machine: its dispatch list, and a button for each thing that can happen next.

import * as api from "./api.js";
import { button, byId, element, keyed, refill, row, selectOptions } from "./dom.js";
import { ask, offerThemes, showingErrors } from "./page.js";
import { follow } from "./stream.js";
import { MINUTE, dayAndTime, now, useZone } from "./time.js";

/** @import { DispatchList, Message, Report, Row, WorkReport } from "./types.js" */

/** The labels of the buttons, by minutes. */
const OUTAGE_LENGTHS = { 30: "30 min", 120: "2 hours", 480: "8 hours", unknown: "Not known" };

const machineSelect = byId("machine", HTMLSelectElement);
const listBox = byId("list", HTMLElement);

let machine = new URLSearchParams(location.search).get("machine") ?? "";
/** @type {DispatchList | undefined} Undefined until the first load. */
let list;
/** @type {{ id: string, label: string } | undefined} The report that Undo would retract. */
let lastReport;

function render() {
  if (!list) return;
  const { works, revision, down } = list;
  const [first, ...later] = works.map((work, index) => {
    const isLater = index > 0 && work.state === "planned";
    return isLater ? laterCard(work, revision) : currentCard(work, revision);
  });
  const nothing = element("p", {}, "Nothing is planned for this machine.");
  refill(listBox, first ?? nothing, row(outageButton(down), undoButton()), later);
}

/**
 * A work that is running, or is the next.
 * @param {Row} work
 * @param {number} revision
 */
function currentCard(work, revision) {
  const { state, buttons } = controlsOf(work, revision);
  const content = [element("b", {}, state), description(work), row(buttons)];
  return keyed(work.work, element("section", { className: "card" }, content));
}

/**
 * @param {Row} work
 * @param {number} revision
 */
function controlsOf(work, revision) {
  const reportButton = reportButtons(work, revision);
  if (work.ready === false) return { state: "Next, not ready yet", buttons: [reportButton("Start", "work_started")] };
  if (work.state === "planned") return { state: "Next", buttons: [reportButton("Start", "work_started", "main")] };
  const complete = reportButton("Complete", "work_completed", "main");
  if (work.paused) return { state: "‖ Paused", buttons: [reportButton("Resume", "work_resumed"), complete] };
  return { state: "▶ Running", buttons: [reportButton("Pause", "work_paused"), complete] };
}

/**
 * A work further down the list, which can still be started out of turn.
 * @param {Row} work
 * @param {number} revision
 */
function laterCard(work, revision) {
  const reportButton = reportButtons(work, revision);
  const readiness = element("b", {}, work.ready ? " · ✓ ready" : " · not ready");
  const content = [element("div", {}, description(work), readiness), reportButton("Start", "work_started")];
  return keyed(work.work, element("section", { className: "card later" }, content));
}

/** @param {Row} work */
function description(work) {
  const batch = work.batch ? `, batch ${work.batch} (${work.quantity} pieces)` : "";
  const times = `${dayAndTime(work.start)} to ${dayAndTime(work.end)}`;
  return [element("h2", {}, work.work, batch), `Order ${work.order} · ${times}`];
}

/**
 * Makes buttons that report on one work, as it stood in the list that the operator saw.
 * @param {Row} work
 * @param {number} revision
 * @returns {(label: string, type: WorkReport["type"], className?: "main") => HTMLButtonElement}
 */
function reportButtons({ work, batch, quantity }, revision) {
  const about = { work, machine, batch, quantity, revision };
  return (label, type, className) => button(label, () => report({ type, ...about }, `${label} ${work}`), className);
}

/** @param {boolean} isDown */
function outageButton(isDown) {
  if (!isDown) return button("Breakdown", reportBreakdown);
  return button("✕ Down. Report it repaired", () => report({ type: "machine_up", machine }, "Repair"), "main");
}

function undoButton() {
  if (!lastReport) return undefined;
  const { id, label } = lastReport;
  return button(`Undo: ${label}`, () => report({ type: "report_retracted", event: id }));
}

async function reportBreakdown() {
  const answer = await ask("For how long is the machine down?", [], OUTAGE_LENGTHS);
  if (!answer) return;
  const until = answer === "unknown" ? undefined : new Date(now() + Number(answer) * MINUTE).toISOString();
  await report({ type: "machine_down", machine, until }, "Breakdown");
}

/**
 * The buttons rest until the answer comes, so that a double tap sends one report.
 * @param {Report} fields
 * @param {string} [label] What Undo calls it. A report with none cannot be undone.
 */
async function sendReport(fields, label) {
  for (const each of listBox.querySelectorAll("button")) {
    each.disabled = true;
  }
  try {
    const id = await api.report(`terminal ${machine}`, fields);
    lastReport = label ? { id, label } : undefined;
  } finally {
    // If no fresh list comes, the old one still gets its buttons back.
    await load().catch(render);
  }
}

const report = showingErrors(sendReport);

async function load() {
  list = await api.dispatchList(machine);
  render();
}

const reload = showingErrors(load);

async function catchUp() {
  const { timezone, machines } = await api.machines();
  useZone(timezone);
  if (!machines.includes(machine)) machine = machines[0];
  machineSelect.replaceChildren(...selectOptions(machines, machine));
  await load();
}

/** @param {Message} message */
function onMessage(message) {
  const isOwnList = message.topic === "dispatch" && message.body.machine === machine;
  if (isOwnList || message.topic === "plan") reload();
}

machineSelect.onchange = () => {
  machine = machineSelect.value;
  lastReport = undefined;
  // A bookmark or a reload then opens the same machine.
  history.replaceState(null, "", `?machine=${encodeURIComponent(machine)}`);
  reload();
};
offerThemes();
follow(catchUp, onMessage);
