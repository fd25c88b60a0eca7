// A plan, laid out in lanes for drawing.

export const keyOf = (row) => `${row.batch ?? 1} ${row.work}`;

const timed = (row) => ({ ...row, key: keyOf(row), from: Date.parse(row.start), to: Date.parse(row.end) });

const spans = (list) => list.map((span) => ({ from: Date.parse(span.from), to: Date.parse(span.to) }));

/** `plan`, with some works' rows and some orders replaced. */
export function overlaid(plan, { works = [], orders = [] }) {
  const replaced = new Set(works.map((row) => row.work));
  const outlooks = new Map([...plan.orders, ...orders].map((outlook) => [outlook.order, outlook]));
  return { ...plan, works: [...plan.works.filter((row) => !replaced.has(row.work)), ...works], orders: [...outlooks.values()] };
}

/** The keys of the rows whose machine or times differ. */
export function changed(before, after) {
  const place = (row) => `${row.start} ${row.end} ${row.machine}`;
  const was = new Map(before.works.map((row) => [keyOf(row), place(row)]));
  return new Set(after.works.filter((row) => was.get(keyOf(row)) !== place(row)).map(keyOf));
}

/** Minutes to spare; the least comes first. */
export const slack = ({ due, completion }) => (completion ? (due ? (Date.parse(due) - Date.parse(completion)) / 60_000 : 1e9) : -1e9);

export function layOut(plan, board, view) {
  const lanes = new Map();
  const lane = (id) => lanes.get(id) ?? lanes.set(id, { id, bars: [], ghosts: [], closed: [], down: [], changeovers: [] }).get(id);
  if (view === "machine") {
    for (const { machine, closed, down, changeovers } of board.machines) {
      Object.assign(lane(machine), { closed: spans(closed), down: spans(down), changeovers: spans(changeovers) });
    }
  } else {
    for (const outlook of plan.orders.toSorted((a, b) => slack(a) - slack(b))) lane(outlook.order).due = Date.parse(outlook.due);
  }
  const outlooks = new Map(plan.orders.map((outlook) => [outlook.order, outlook]));
  const splits = new Set(plan.splits.map((split) => `${split.machine} ${split.before}`));
  const bars = plan.works.map(timed).sort((a, b) => a.from - b.from);
  for (const bar of bars) {
    bar.outlook = outlooks.get(bar.order);
    bar.late = bar.outlook?.late_minutes > 0 && bar.state !== "done";
    bar.split = bar.state === "planned" && splits.has(`${bar.machine} ${bar.work}`);
    (bar.lane = lane(bar[view])).bars.push(bar);
  }
  for (const row of board.approved) lanes.get(row[view])?.ghosts.push(timed(row));
  const list = [...lanes.values()];
  list.forEach((each, index) => stack(Object.assign(each, { index })));
  return { lanes: list, bars, view };
}

/** Bars that overlap share their lane's height, so that none hides another. */
function stack(lane) {
  let cluster = [];
  let ends = [];
  const close = () => cluster.forEach((bar) => (bar.tracks = ends.length));
  for (const bar of lane.bars) {
    if (ends.every((end) => end <= bar.from)) {
      close();
      [cluster, ends] = [[], []];
    }
    const free = ends.findIndex((end) => end <= bar.from);
    bar.track = free < 0 ? Math.min(ends.length, 3) : free;
    ends[bar.track] = Math.max(bar.to, ends[bar.track] ?? 0);
    cluster.push(bar);
  }
  close();
}
