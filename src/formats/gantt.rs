//! A plan as an SVG chart, one lane for each machine.

use crate::model::{MachineId, Map, Moment, OrderId, Plan, Plant, Row, RowState, Seconds, Set, Span};
use std::fmt::{self, Write};

const WIDTH: f64 = 1400.0;
const LABELS: f64 = 150.0;
const TOP: f64 = 60.0;
const LANE: f64 = 26.0;
const STYLE: &str = "text{font:12px sans-serif;fill:#17202b}line{stroke:#d5dae1}rect{stroke:#fff}.planned{fill:#b9d6f5}.late{fill:#f8c29a}\
.running{fill:#8fd6a8;stroke:#17202b}.done{fill:#e2e5e9}.closed{fill:#566270;opacity:.2;pointer-events:none}.now{stroke:#0b5cad;stroke-width:2}";

/// Text stays text: no markup, and none of the characters that XML forbids.
fn escaped(text: impl fmt::Display) -> String {
    let legal = text.to_string().replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), "\u{fffd}");
    legal.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

fn cut(text: &str, width: f64) -> String {
    let room = (width / 7.0) as usize;
    match text.chars().count() {
        fits if fits <= room => escaped(text),
        _ if room > 3 => escaped(text.chars().take(room - 1).chain(['…']).collect::<String>()),
        _ => String::new(),
    }
}

pub fn svg(plan: &Plan, plant: &Plant) -> Result<String, fmt::Error> {
    let (heading, zone) = (&plan.heading, plan.heading.timezone);
    let mut lanes: Map<&MachineId, Vec<&Row>> =
        plant.machines.iter().filter(|(_, machine)| !machine.retired).map(|(id, _)| (id, Vec::new())).collect();
    plan.works.iter().for_each(|row| lanes.entry(&row.machine).or_default().push(row));
    let shown = plan.works.iter().fold(Span::new(heading.now, heading.now + Seconds(60)), |all, row| {
        Span::new(all.from.min(row.start), all.to.max(row.end))
    });
    let x =
        |moment: Moment| LABELS + (moment - shown.from).0 as f64 / shown.length().0 as f64 * (WIDTH - LABELS - 20.0);
    let bottom = TOP + LANE * lanes.len() as f64;
    let late: Set<&OrderId> =
        plan.orders.iter().filter(|outlook| outlook.late_minutes.0 > 0.0).map(|outlook| &outlook.order).collect();
    let mut out = format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {}"><style>{STYLE}</style><rect width="100%" height="100%" fill="#fff"/>"##,
        bottom + 10.0
    );
    let title = format_args!(
        "{}, revision {}: cost {}, {} late order(s), marked \"!\". Times are in {zone}.",
        heading.plant,
        heading.revision,
        heading.totals.cost,
        late.len()
    );
    writeln!(out, r#"<text x="8" y="18">{}</text>"#, escaped(title))?;
    let steps =
        [300, 900, 3600, 10_800, 21_600, 86_400, 604_800].into_iter().chain((1..).map(|weeks| weeks * 2_419_200));
    let step = { steps }.find(|step| shown.length().0 / step <= 9).unwrap_or(1);
    let offset = shown.from.local(zone).and_utc().timestamp() - shown.from.0;
    for tick in ((shown.from.0 + offset + step - 1) / step..)
        .map(|count| Moment(count * step - offset))
        .take_while(|tick| *tick <= shown.to)
    {
        writeln!(
            out,
            r#"<line x1="{0:.1}" x2="{0:.1}" y1="{TOP}" y2="{bottom}"/><text x="{0:.1}" y="50" text-anchor="middle">{1}</text>"#,
            x(tick),
            tick.local(zone).format("%d %b %H:%M")
        )?;
    }
    for (index, (machine, rows)) in lanes.iter().enumerate() {
        let y = TOP + LANE * index as f64;
        let place = |span: Span| {
            format!(
                r#"x="{:.1}" y="{}" width="{:.1}" height="22""#,
                x(span.from),
                y + 2.0,
                (x(span.to) - x(span.from)).max(1.0)
            )
        };
        writeln!(
            out,
            r#"<line x2="{WIDTH}" y1="{y}" y2="{y}"/><text x="8" y="{}">{}</text>"#,
            y + 17.0,
            cut(machine.as_ref(), LABELS - 12.0)
        )?;
        for row in rows {
            let (class, mark) = match row.state {
                RowState::Done => ("done", ""),
                RowState::Running => ("running", if late.contains(&row.order) { "!" } else { "" }),
                RowState::Planned if late.contains(&row.order) => ("late", "!"),
                RowState::Planned => ("planned", ""),
            };
            let tip = escaped(format_args!(
                "work {} of order {}, {} to {}",
                row.work,
                row.order,
                row.start.shown(zone),
                row.end.shown(zone)
            ));
            writeln!(out, r#"<rect class="{class}" {}><title>{tip}</title></rect>"#, place(row.span()))?;
            let label = cut(&format!("{mark}{}", row.work), x(row.end) - x(row.start) - 2.0);
            if !label.is_empty() {
                writeln!(
                    out,
                    r#"<text x="{:.1}" y="{}" pointer-events="none">{label}</text>"#,
                    x(row.start) + 2.0,
                    y + 17.0
                )?;
            }
        }
        for closed in plant.hours(machine, Vec::new()).closed(shown).into_iter().take(400) {
            writeln!(out, r#"<rect class="closed" {}/>"#, place(closed))?;
        }
    }
    writeln!(out, r#"<line class="now" x1="{0:.1}" x2="{0:.1}" y1="{TOP}" y2="{bottom}"/></svg>"#, x(heading.now))?;
    Ok(out)
}
