// Draws a chart. Only what is in view is touched, which keeps a plant of any size smooth.

import { DAY, MINUTE, clock, day, offset } from "./time.js";

export const LABELS = 116;
export const AXIS = 36;
const STEPS = [1, 5, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 10_080, 40_320, 161_280].map((minutes) => minutes * MINUTE);
const MARKS = { done: "✓ ", running: "▶ ", planned: "" };

function hatch(pen, colour, crossed) {
  const tile = new OffscreenCanvas(8, 8).getContext("2d");
  tile.strokeStyle = colour;
  tile.stroke(new Path2D(crossed ? "M0 8L8 0M0 0L8 8" : "M0 8L8 0"));
  return pen.createPattern(tile.canvas, "repeat");
}

export function paint(chart) {
  const { canvas, scene, laneHeight } = chart;
  const [width, height, ratio] = [canvas.clientWidth, canvas.clientHeight, devicePixelRatio];
  [canvas.width, canvas.height] = [width * ratio, height * ratio];
  const pen = canvas.getContext("2d");
  const style = getComputedStyle(canvas);
  const names = ["card", "text", "faint", "line", "accent", "planned", "running", "done", "late", "bad"];
  const ink = Object.fromEntries(names.map((name) => [name, style.getPropertyValue(`--${name}`)]));
  Object.assign(ink, { closed: hatch(pen, ink.line, false), down: hatch(pen, ink.bad, true) });
  pen.scale(ratio, ratio);
  Object.assign(pen, { font: "12px system-ui, sans-serif", textBaseline: "middle" });
  const view = { chart, pen, ink, width, height, from: chart.timeAt(LABELS), to: chart.timeAt(width) };
  const visible = scene.lanes.slice(Math.floor(chart.top / laneHeight), Math.ceil((chart.top + height) / laneHeight));
  const ticks = ticksOf(view);
  pen.fillStyle = ink.line;
  for (const tick of ticks) pen.fillRect(Math.round(chart.x(tick)), AXIS, 1, height);
  for (const lane of visible) paintLane(view, lane);
  paintMarkers(view);
  paintFrame(view, visible, ticks);
}

function ticksOf({ chart, from, to }) {
  const step = STEPS.find((each) => each / chart.scale > 76) ?? STEPS.at(-1);
  const shift = offset(from);
  const first = Math.ceil((from + shift) / step) * step - shift;
  const ticks = Array.from({ length: Math.max(0, Math.ceil((to - first) / step)) }, (_, index) => first + index * step);
  // After the clocks change, days still begin at midnight.
  return step > 60 * MINUTE ? ticks.map((tick) => tick + shift - offset(tick)) : ticks;
}

/** The text, cut to about `width`. Measuring each label would cost more than drawing it. */
function fitted(text, width) {
  const room = Math.floor(width / 7.2);
  return text.length <= room ? text : room > 3 ? `${text.slice(0, room - 1)}…` : "";
}

function paintLane(view, lane) {
  const { chart, pen, ink } = view;
  const [y, height] = [chart.y(lane.index), chart.laneHeight];
  const inView = (list) => list.filter((span) => span.to >= view.from && span.from <= view.to);
  /** @returns {[number, number]} */
  const box = (span) => {
    const left = Math.max(chart.x(span.from), LABELS - 2);
    return [left, Math.max(1, Math.min(chart.x(span.to), view.width + 2) - left)];
  };
  const fill = (list, colour, top, tall) => {
    pen.fillStyle = colour;
    for (const [left, width] of inView(list).map(box)) pen.fillRect(left, y + top, width, tall);
  };
  pen.fillStyle = ink.line;
  pen.fillRect(0, y + height - 1, view.width, 1);
  if (chart.showGhosts) {
    pen.fillStyle = ink.faint;
    for (const [left, width] of inView(lane.ghosts).map(box)) pen.fillRect(left, y + height - 5, Math.max(1, width - 2), 2);
  }
  for (const top of [5, 9, 13]) fill(lane.changeovers, ink.faint, top, 1.5);
  const bars = inView(lane.bars);
  for (const bar of bars) paintBar(view, bar, box(bar));
  pen.globalAlpha = 0.75;
  fill(lane.closed, ink.card, 0, height - 1);
  pen.globalAlpha = 1;
  fill(lane.closed, ink.closed, 0, height - 1);
  fill(lane.down, ink.down, 0, height - 1);
  if (lane.due) {
    pen.fillStyle = ink.text;
    pen.fillText("◆", chart.x(lane.due) - 5, y + height - 6);
  }
}

function paintBar({ chart, pen, ink }, bar, [left, width]) {
  const tall = (chart.laneHeight - 9) / bar.tracks;
  const top = chart.y(bar.lane.index) + 2 + bar.track * tall;
  const lit = chart.lit?.(bar);
  pen.globalAlpha = chart.lit && !lit ? 0.3 : 1;
  pen.fillStyle = bar.late && bar.state === "planned" ? ink.late : ink[bar.state];
  pen.fillRect(left, top, Math.max(1, width - 1), tall);
  const [selected, changed] = [bar.key === chart.selected?.key, chart.changed.has(bar.key) && width > 6];
  if (selected || lit || changed || (bar.state === "running" && width > 3)) {
    Object.assign(pen, { strokeStyle: selected ? ink.accent : ink.text, lineWidth: selected ? 3 : lit ? 1.5 : 1 });
    pen.setLineDash(changed && !selected && !lit ? [3, 2] : []);
    pen.strokeRect(left + 0.5, top + 0.5, Math.max(1, width - 2), tall - 1);
    pen.setLineDash([]);
  }
  pen.fillStyle = bar.state === "done" ? ink.faint : ink.text;
  const mark = bar.paused ? "‖ " : MARKS[bar.state] + (bar.late ? "! " : "");
  const label = fitted(mark + bar.work, width - 4) || fitted(bar.late ? "!" : bar.work, width - 2);
  if (label && tall >= 10) pen.fillText(label, left + 3, top + tall / 2 + 1);
  if (bar.split) {
    pen.fillStyle = ink.bad;
    pen.fillText("▲", left - 11, top + tall - 4);
  }
  pen.globalAlpha = 1;
}

function paintMarkers({ chart, pen, ink, height }) {
  const line = (time, colour, label, labelY) => {
    pen.fillStyle = colour;
    pen.fillRect(chart.x(time) - 1, AXIS, 2, height);
    pen.fillRect(chart.x(time), labelY - 8, 48, 16);
    pen.fillStyle = ink.card;
    pen.fillText(label, chart.x(time) + 5, labelY + 1);
  };
  if (chart.due) line(chart.due, ink.bad, "◆ due", height - 26);
  line(chart.now, ink.accent, "now", height - 8);
  if (chart.dragged) {
    const { bar, from, lane } = chart.dragged;
    Object.assign(pen, { strokeStyle: ink.accent, lineWidth: 2, fillStyle: ink.text });
    pen.strokeRect(chart.x(from), chart.y(lane.index) + 2, (bar.to - bar.from) / chart.scale, chart.laneHeight - 8);
    pen.fillText(clock(from), chart.x(from) - 40, chart.y(lane.index) + chart.laneHeight / 2);
  }
}

function paintFrame({ chart, pen, ink, width, height }, visible, ticks) {
  pen.fillStyle = ink.card;
  pen.fillRect(0, 0, LABELS, height);
  pen.fillStyle = ink.text;
  for (const lane of visible) {
    const isDown = lane.down.some((span) => span.from <= chart.now && chart.now < span.to);
    pen.fillText(fitted((isDown ? "✕ " : "") + lane.id, LABELS - 12), 12, chart.y(lane.index) + chart.laneHeight / 2);
  }
  pen.fillStyle = ink.card;
  pen.fillRect(0, 0, width, AXIS);
  pen.fillStyle = ink.line;
  pen.fillRect(0, AXIS - 1, width, 1);
  pen.fillRect(LABELS - 1, AXIS, 1, height);
  ticks.forEach((tick, index) => {
    pen.fillStyle = ink.text;
    if (index === 0 || day(tick) !== day(ticks[index - 1])) pen.fillText(day(tick), chart.x(tick) + 2, 10);
    pen.fillStyle = ink.faint;
    if (ticks[1] - ticks[0] < DAY * 0.9) pen.fillText(clock(tick), chart.x(tick) + 2, 26);
  });
  const whole = chart.scene.lanes.length * chart.laneHeight;
  if (whole > height - AXIS) pen.fillRect(width - 5, AXIS + (chart.top / whole) * (height - AXIS), 4, Math.max(16, (height - AXIS) ** 2 / whole));
}
