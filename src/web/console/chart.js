// The chart's viewport, and what pointer and keyboard do to it.

import { AXIS, LABELS, paint } from "./paint.js";
import { DAY, MINUTE } from "./time.js";

const clamp = (value, least, most) => Math.max(least, Math.min(most, value));

export class Chart {
  scene = { lanes: [], bars: [], view: "machine" };
  now = 0;
  /** The time at the left edge, the milliseconds in a pixel, and the pixels scrolled down. */
  left = 0;
  scale = MINUTE;
  top = 0;
  laneHeight = 26;
  showGhosts = true;
  changed = new Set();
  /** @type {((bar: object) => boolean) | undefined} */
  lit;
  due;
  selected;
  dragged;
  #frame = 0;

  constructor(canvas, { onSelect, onDrop }) {
    this.canvas = canvas;
    this.onSelect = onSelect;
    this.onDrop = onDrop;
    new ResizeObserver(() => this.redraw()).observe(canvas);
    canvas.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    canvas.addEventListener("pointerdown", (event) => this.#press(event));
    canvas.addEventListener("keydown", (event) => this.#key(event));
  }

  x = (time) => LABELS + (time - this.left) / this.scale;
  y = (index) => AXIS + index * this.laneHeight - this.top;
  timeAt = (x) => this.left + (x - LABELS) * this.scale;
  laneAt = (y) => this.scene.lanes[Math.floor((y - AXIS + this.top) / this.laneHeight)];

  get #width() {
    return Math.max(100, this.canvas.clientWidth - LABELS);
  }

  redraw() {
    if (this.#frame) return;
    this.#frame = requestAnimationFrame(() => {
      const room = this.canvas.clientHeight - AXIS;
      this.#frame = 0;
      this.laneHeight = clamp(Math.floor(room / this.scene.lanes.length), 23, 44);
      this.top = clamp(this.top, 0, Math.max(0, this.scene.lanes.length * this.laneHeight - room + 16));
      if (this.scene.lanes.length) paint(this);
    });
  }

  show(scene) {
    this.scene = scene;
    this.selected &&= scene.bars.find((bar) => bar.key === this.selected.key);
    this.redraw();
  }

  /** The view moves on with the clock, if the clock was in it. */
  setNow(now) {
    const [was, is] = [this.x(this.now) - LABELS, this.x(now) - LABELS];
    if (was >= 0 && was <= this.#width / 2 && is > this.#width / 2 && !this.dragged) this.left += (is - this.#width / 5) * this.scale;
    if (now !== this.now) this.redraw();
    this.now = now;
  }

  frame(from, to) {
    this.scale = Math.max(to - from, 30 * MINUTE) / (this.#width - 40);
    this.left = from - 20 * this.scale;
    this.redraw();
  }

  fit() {
    const { bars } = this.scene;
    this.frame(bars[0]?.from ?? this.now, bars.reduce((end, bar) => Math.max(end, bar.to), this.now));
  }

  /** Everything if that can be read, and else the hours around now. */
  open() {
    const lengths = this.scene.bars.map((bar) => bar.to - bar.from).sort((a, b) => a - b);
    const readable = Math.max(MINUTE, lengths[lengths.length >> 1] ?? DAY) / 44;
    this.fit();
    if (this.scale > readable * 1.5) this.toNow(readable);
  }

  toNow(scale = this.scale) {
    this.scale = scale;
    this.left = this.now - (this.#width / 5) * scale;
    this.redraw();
  }

  zoom(factor, x = LABELS + this.#width / 2) {
    const fixed = this.timeAt(x);
    this.scale = clamp(this.scale * factor, 500, DAY);
    this.left = fixed - (x - LABELS) * this.scale;
    this.redraw();
  }

  reveal(bar) {
    if (this.x(bar.to) < LABELS + 10 || this.x(bar.from) > LABELS + this.#width - 40) this.left = bar.from - (this.#width / 2) * this.scale;
    const y = bar.lane.index * this.laneHeight;
    this.top = clamp(this.top, y + AXIS + 5 * this.laneHeight - this.canvas.clientHeight, y);
    this.redraw();
  }

  select(bar) {
    this.selected = bar;
    this.onSelect(bar);
    this.redraw();
  }

  #barAt(x, y) {
    const [time, reach] = [this.timeAt(x), 2 * this.scale];
    const lane = y > AXIS && x > LABELS && this.laneAt(y);
    const near = lane ? lane.bars.filter((bar) => bar.from - reach <= time && time <= bar.to + reach) : [];
    const depth = lane ? (y - this.y(lane.index)) / this.laneHeight : 0;
    return near.find((bar) => bar.from <= time && time <= bar.to && Math.floor(depth * bar.tracks) === bar.track) ?? near[0];
  }

  #wheel(event) {
    event.preventDefault();
    if (event.ctrlKey || event.metaKey) return this.zoom(Math.exp(clamp(event.deltaY, -40, 40) / 150), event.offsetX);
    this.left += (event.shiftKey ? event.deltaY || event.deltaX : event.deltaX) * this.scale;
    this.top += event.shiftKey ? 0 : event.deltaY;
    this.redraw();
  }

  /** A drag moves a planned bar, or else the view. A finger moves only a bar that it has tapped before. */
  #press(down) {
    const { canvas, left, top } = this;
    const bar = this.#barAt(down.offsetX, down.offsetY);
    const grips = bar?.state === "planned" && (bar === this.selected || (down.pointerType === "mouse" && (bar.to - bar.from) / this.scale > 12));
    let moved = false;
    canvas.setPointerCapture(down.pointerId);
    canvas.onpointermove = (event) => {
      const [right, lower] = [event.clientX - down.clientX, event.clientY - down.clientY];
      if (!(moved ||= Math.hypot(right, lower) > 5)) return;
      if (grips) {
        const from = Math.max(Math.round((bar.from + right * this.scale) / MINUTE), Math.ceil(this.now / MINUTE)) * MINUTE;
        this.dragged = { bar, from, lane: (this.scene.view === "machine" && this.laneAt(event.offsetY)) || bar.lane };
      } else {
        [this.left, this.top] = [left - right * this.scale, top - lower];
      }
      this.redraw();
    };
    canvas.onpointerup = canvas.onpointercancel = (event) => {
      const { dragged } = this;
      canvas.onpointermove = canvas.onpointerup = canvas.onpointercancel = this.dragged = null;
      if (event.type === "pointerup" && dragged) this.onDrop(bar, this.scene.view === "machine" ? dragged.lane.id : bar.machine, dragged.from);
      else if (!moved) this.select(bar);
      this.redraw();
    };
  }

  #neighbour(along, across) {
    const bar = this.selected;
    if (!bar) return this.scene.bars.find((other) => other.to > this.now) ?? this.scene.bars[0];
    if (along) return bar.lane.bars[bar.lane.bars.indexOf(bar) + along];
    const lanes = this.scene.lanes.filter((lane) => lane.bars.length);
    const distance = (other) => Math.abs(other.from - bar.from);
    return lanes[lanes.indexOf(bar.lane) + across]?.bars.reduce((best, other) => (distance(other) < distance(best) ? other : best));
  }

  #key(event) {
    const go = (along, across) => () => {
      const bar = this.#neighbour(along, across);
      if (!bar) return;
      this.select(bar);
      this.reveal(bar);
    };
    const action = {
      ArrowLeft: go(-1, 0), ArrowRight: go(1, 0), ArrowUp: go(0, -1), ArrowDown: go(0, 1),
      "+": () => this.zoom(0.7), "=": () => this.zoom(0.7), "-": () => this.zoom(1 / 0.7),
      n: () => this.toNow(), Escape: () => this.select(undefined),
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }
}
