//! A plan as an SVG chart, with a lane for each machine and a bar for each row.

use crate::model::{MachineId, Map, Moment, OrderId, Plan, Plant, Row, RowState, Seconds, Set, Span};
use chrono_tz::Tz;
use std::fmt::{self, Write};

// The layout, in pixels.
const WIDTH: f64 = 1400.0;
/// The column of machines' names.
const NAMES_WIDTH: f64 = 150.0;
const NAME_PADDING: f64 = 12.0;
const RIGHT_MARGIN: f64 = 20.0;
const BOTTOM_MARGIN: f64 = 10.0;
/// The title and the axis stand above this.
const LANES_TOP: f64 = 60.0;
const LANE_HEIGHT: f64 = 26.0;
/// Between a bar and its lane's edges, and between a label and its bar's.
const INSET: f64 = 2.0;
/// From the top of a lane to the line that its text stands on.
const BASELINE: f64 = 17.0;
/// A rough mean for the font, since nothing here can measure text.
const CHARACTER_WIDTH: f64 = 7.0;

const STYLE: &str = concat!(
    "text{font:12px sans-serif;fill:#17202b}",
    "line{stroke:#d5dae1}",
    "rect{stroke:#fff}",
    ".planned{fill:#b9d6f5}",
    ".late{fill:#f8c29a}",
    ".running{fill:#8fd6a8;stroke:#17202b}",
    ".done{fill:#e2e5e9}",
    ".closed{fill:#566270;opacity:.2;pointer-events:none}",
    ".now{stroke:#0b5cad;stroke-width:2}",
);

// The axis, in seconds.
const MINUTE: i64 = 60;
const HOUR: i64 = 60 * MINUTE;
const WEEK: i64 = 7 * Seconds::DAY.0;
const ROUND_STEPS: [i64; 7] = [5 * MINUTE, 15 * MINUTE, HOUR, 3 * HOUR, 6 * HOUR, Seconds::DAY.0, WEEK];
/// With more, their dates would run into each other.
const MOST_STEPS: i64 = 9;

/// A cut label with fewer characters than this, the ellipsis among them, says nothing.
const SHORTEST_CUT_LABEL: usize = 4;
/// For each machine. It keeps the file small when a plan reaches over years.
const MOST_CLOSURES_DRAWN: usize = 400;

pub fn svg(plan: &Plan, plant: &Plant) -> Result<String, fmt::Error> {
    let lanes = lanes(plan, plant);
    let late = plan.orders.iter().filter(|outlook| outlook.late_minutes.0 > 0.0);
    let mut chart = Chart {
        out: String::new(),
        zone: plan.heading.timezone,
        shown: span_shown(plan),
        bottom: top_of_lane(lanes.len()),
        late_orders: late.map(|outlook| &outlook.order).collect(),
    };
    chart.begin(plan)?;
    chart.axis()?;
    for (index, (machine, rows)) in lanes.iter().enumerate() {
        let top = top_of_lane(index);
        chart.lane(machine, top)?;
        for row in rows {
            chart.bar(row, top)?;
        }
        // After the bars, so that it shades those that pause while the machine is closed.
        chart.closures(plant.hours(machine, Vec::new()).closed(chart.shown), top)?;
    }
    chart.end(plan.heading.now)?;
    Ok(chart.out)
}

/// Every machine in service, and a retired one only if it has rows.
fn lanes<'a>(plan: &'a Plan, plant: &'a Plant) -> Map<&'a MachineId, Vec<&'a Row>> {
    let in_service = plant.machines.iter().filter(|(_, machine)| !machine.retired);
    let mut lanes: Map<_, Vec<_>> = in_service.map(|(id, _)| (id, Vec::new())).collect();
    for row in &plan.works {
        lanes.entry(&row.machine).or_default().push(row);
    }
    lanes
}

fn top_of_lane(index: usize) -> f64 {
    LANES_TOP + LANE_HEIGHT * index as f64
}

/// Holds every row and the minute from now, so it is never empty.
fn span_shown(plan: &Plan) -> Span {
    let now = plan.heading.now;
    let mut shown = Span::new(now, now + Seconds(MINUTE));
    for row in &plan.works {
        shown = Span::new(shown.from.min(row.start), shown.to.max(row.end));
    }
    shown
}

/// A chart while it is being drawn.
struct Chart<'a> {
    out: String,
    zone: Tz,
    /// The time from its left edge to its right.
    shown: Span,
    /// Of the last lane.
    bottom: f64,
    late_orders: Set<&'a OrderId>,
}

impl Chart<'_> {
    fn x(&self, moment: Moment) -> f64 {
        let share = (moment - self.shown.from).0 as f64 / self.shown.length().0 as f64;
        NAMES_WIDTH + share * (WIDTH - NAMES_WIDTH - RIGHT_MARGIN)
    }

    /// The attributes that put a rectangle over `span`, in the lane at `top`. None is too thin to see.
    fn place(&self, span: Span, top: f64) -> String {
        let x = self.x(span.from);
        let y = top + INSET;
        let width = (self.x(span.to) - x).max(1.0);
        let height = LANE_HEIGHT - 2.0 * INSET;
        format!(r#"x="{x:.1}" y="{y}" width="{width:.1}" height="{height}""#)
    }

    /// The attributes of a line at `moment`, across all lanes.
    fn vertical(&self, moment: Moment) -> String {
        let x = self.x(moment);
        format!(r#"x1="{x:.1}" x2="{x:.1}" y1="{LANES_TOP}" y2="{}""#, self.bottom)
    }

    /// The style, the background and the title.
    fn begin(&mut self, plan: &Plan) -> fmt::Result {
        let height = self.bottom + BOTTOM_MARGIN;
        write!(self.out, r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}">"#)?;
        write!(self.out, r##"<style>{STYLE}</style><rect width="100%" height="100%" fill="#fff"/>"##)?;
        let title = format!(
            "{}, revision {}: cost {}, {} late order(s), marked \"!\". Times are in {}.",
            plan.heading.plant,
            plan.heading.revision,
            plan.heading.totals.cost,
            self.late_orders.len(),
            self.zone
        );
        writeln!(self.out, r#"<text x="8" y="18">{}</text>"#, escaped(&title))
    }

    fn axis(&mut self) -> fmt::Result {
        for tick in ticks(self.shown, self.zone) {
            let line = self.vertical(tick);
            let x = self.x(tick);
            let label = tick.local(self.zone).format("%d %b %H:%M");
            writeln!(self.out, r#"<line {line}/><text x="{x:.1}" y="50" text-anchor="middle">{label}</text>"#)?;
        }
        Ok(())
    }

    fn lane(&mut self, machine: &MachineId, top: f64) -> fmt::Result {
        let name = label(machine.as_ref(), NAMES_WIDTH - NAME_PADDING);
        let y = top + BASELINE;
        writeln!(self.out, r#"<line x2="{WIDTH}" y1="{top}" y2="{top}"/><text x="8" y="{y}">{name}</text>"#)
    }

    fn bar(&mut self, row: &Row, top: f64) -> fmt::Result {
        let is_late = row.state != RowState::Done && self.late_orders.contains(&row.order);
        let class = match row.state {
            RowState::Done => "done",
            RowState::Running => "running",
            RowState::Planned if is_late => "late",
            RowState::Planned => "planned",
        };
        let place = self.place(row.span(), top);
        let times = format!("{} to {}", row.start.shown(self.zone), row.end.shown(self.zone));
        let tip = escaped(&format!("work {} of order {}, {times}", row.work, row.order));
        writeln!(self.out, r#"<rect class="{class}" {place}><title>{tip}</title></rect>"#)?;

        // Colour alone would be lost on paper.
        let mark = if is_late { "!" } else { "" };
        let label = label(&format!("{mark}{}", row.work), self.x(row.end) - self.x(row.start) - INSET);
        if label.is_empty() {
            return Ok(());
        }
        let x = self.x(row.start) + INSET;
        let y = top + BASELINE;
        writeln!(self.out, r#"<text x="{x:.1}" y="{y}" pointer-events="none">{label}</text>"#)
    }

    fn closures(&mut self, closed: Vec<Span>, top: f64) -> fmt::Result {
        for span in closed.into_iter().take(MOST_CLOSURES_DRAWN) {
            let place = self.place(span, top);
            writeln!(self.out, r#"<rect class="closed" {place}/>"#)?;
        }
        Ok(())
    }

    fn end(&mut self, now: Moment) -> fmt::Result {
        let line = self.vertical(now);
        writeln!(self.out, r#"<line class="now" {line}/></svg>"#)
    }
}

/// Moments within `shown` that are round on the local clock, as it stands when `shown` begins.
fn ticks(shown: Span, zone: Tz) -> impl Iterator<Item = Moment> {
    let mut steps = ROUND_STEPS.into_iter().chain((1..).map(|count| count * 4 * WEEK));
    let step = steps.find(|step| shown.length().0 / step <= MOST_STEPS).unwrap_or(WEEK);
    let local_start = shown.from.local(zone).and_utc().timestamp();
    let offset = local_start - shown.from.0;
    let first = (local_start + step - 1) / step;
    (first..).map(move |count| Moment(count * step - offset)).take_while(move |tick| *tick <= shown.to)
}

/// As much of `text` as fits in `width`, escaped.
fn label(text: &str, width: f64) -> String {
    let room = (width / CHARACTER_WIDTH) as usize;
    if text.chars().count() <= room {
        return escaped(text);
    }
    if room < SHORTEST_CUT_LABEL {
        return String::new();
    }
    let cut: String = text.chars().take(room - 1).chain(['…']).collect();
    escaped(&cut)
}

/// Text stays text: no markup, and none of the characters that XML forbids.
fn escaped(text: &str) -> String {
    let legal = text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), "\u{fffd}");
    legal.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
