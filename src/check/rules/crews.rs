//! The works under way need no more people than are there, unless nobody is and they pause.

use super::check::{Check, Violations};
use crate::model::{Attendance, CrewId, Figure, Map, Moment, Row, Span};
use itertools::Itertools;

/// Three thirds of a person are one.
const ROUNDING: f64 = 1e-6;

/// A row holds so many people from its start to its end.
struct Holding<'a> {
    row: &'a Row,
    people: f64,
}

pub fn check(check: &Check, found: &mut Violations) {
    let situation = check.situation;
    let mut holdings: Map<&CrewId, Vec<Holding>> = Map::default();
    for (work, rows) in situation.plant.works.values().zip(&check.rows) {
        let lasting_rows = rows.iter().filter(|row| row.start < row.end);
        for ((crew, people), row) in work.needs.iter().cartesian_product(lasting_rows) {
            holdings.entry(crew).or_default().push(Holding { row, people: people.0 });
        }
    }
    for (crew, holdings) in holdings {
        let planned = holdings.iter().filter(|holding| holding.row.is_planned()).map(|holding| holding.row.span());
        let Some(window) = planned.reduce(|a, b| Span::new(a.from.min(b.from), a.to.max(b.to))) else { continue };
        let attendance = situation.floor.roster(&situation.plant, crew).attendance(window);
        one_crew(crew, holdings, &attendance, found);
    }
}

/// The crew can only become short when a row starts or its own size changes, so those moments are looked at.
fn one_crew(crew: &CrewId, mut holdings: Vec<Holding>, attendance: &[Attendance], found: &mut Violations) {
    holdings.sort_by_key(|holding| (holding.row.start, holding.row.is_planned()));
    let starts: Vec<Moment> = holdings.iter().map(|holding| holding.row.start).collect();
    let changes = attendance.iter().map(|stretch| stretch.span.from);
    let mut to_come = holdings.into_iter().peekable();
    let mut under_way: Vec<Holding> = Vec::new();
    for at in starts.into_iter().merge(changes).dedup() {
        under_way.extend(to_come.peeking_take_while(|holding| holding.row.start <= at));
        under_way.retain(|holding| holding.row.end > at);
        let stretch = attendance.get(attendance.partition_point(|stretch| stretch.span.to <= at));
        let there = stretch.map_or(0, |stretch| stretch.people);
        let needed: f64 = under_way.iter().map(|holding| holding.people).sum();
        if there == 0 || needed <= f64::from(there) + ROUNDING {
            continue;
        }
        // Facts may break the rule, so the planned row that came last is to blame.
        let Some(Holding { row, .. }) = under_way.iter().rfind(|holding| holding.row.is_planned()) else { continue };
        let does = if row.start == at { "starts" } else { "is under way" };
        let at = found.shown(at);
        let needed = Figure(needed);
        found.of_work(
            &row.work,
            format!("{does} at {at}, when {needed} of crew {crew:?} are needed and it has {there}"),
        );
    }
}
