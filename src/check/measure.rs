//! What a schedule costs.

use super::{numbered, queues, queues_with};
use crate::model::{Criterion, Figure, Map, Moment, Order, OrderOutlook, Row, Rows, Situation, Split, Terms, Totals};
use itertools::{Itertools, izip};

#[derive(Clone, Debug, PartialEq)]
pub struct Measure {
    pub totals: Totals,
    pub orders: Vec<OrderOutlook>,
    pub splits: Vec<Split>,
}

pub fn measure(situation: &Situation, rows: &Rows) -> Measure {
    let plant = &*situation.plant;
    let by_number = numbered(plant, rows);
    let (mut cost, mut income, mut orders) = (0.0, 0.0, Vec::with_capacity(plant.orders.len()));
    for (id, order) in plant.orders.iter().filter(|(_, order)| order.cancelled.is_none()) {
        let terms = situation.terms(order);
        let completion = completion(situation, &by_number, order);
        let own_cost = completion.map_or(0.0, |completion| order_cost(order, terms, completion, plant.start));
        if completion.is_some() {
            cost += own_cost;
            income += order.revenue
                - order.approved.filter(|_| situation.is_correction()).map_or(0.0, |approved| approved.sunk_cost);
        }
        let late = completion.zip(terms.due).map_or(0.0, |(completion, due)| (completion - due).minutes().max(0.0));
        orders.push(OrderOutlook {
            order: id.clone(),
            due: terms.due,
            completion,
            late_minutes: Figure::rounded(late),
            cost: Figure::rounded(own_cost),
        });
    }
    let splits = splits(situation, rows);
    let split_cost: f64 =
        splits.iter().filter_map(|split| plant.elements.get(&split.element)).map(|element| element.split_cost).sum();
    let moved = moved(situation, &by_number);
    let penalty = split_cost + waiting_cost(situation, &by_number) + moved as f64 * plant.move_cost;
    let totals = Totals {
        cost: Figure::rounded(cost),
        penalty: Figure::rounded(penalty),
        profit: Figure::rounded(income - cost),
        moved,
    };
    Measure { totals, orders, splits }
}

fn completion(situation: &Situation, rows: &[&[Row]], order: &Order) -> Option<Moment> {
    let end = |number: usize| {
        let progress = &situation.progress[number];
        let covered = progress.owed == 0.0 || rows[number].iter().any(Row::is_planned);
        rows[number].iter().map(|row| row.end).max().filter(|_| covered && progress.runs.iter().all(|run| !run.stalled))
    };
    situation.plant.works_of(order).try_fold(Moment::default(), |latest, number| Some(latest.max(end(number)?)))
}

fn order_cost(order: &Order, terms: Terms, completion: Moment, start: Moment) -> f64 {
    let late = (completion - terms.due.unwrap_or(start)).minutes();
    match terms.criterion {
        Criterion::Completion => order.weight * (completion - start).minutes(),
        Criterion::JustInTime => order.weight * f64::from(late != 0.0),
        Criterion::Tardiness => order.weight * late.max(0.0),
        Criterion::OnTime => order.weight * f64::from(late > 0.0),
        Criterion::EarlinessTardiness => (order.weight * late).max(-order.early_weight.unwrap_or(order.weight) * late),
    }
}

fn splits(situation: &Situation, rows: &Rows) -> Vec<Split> {
    let mut splits = Vec::new();
    for (id, element) in &situation.plant.elements {
        for (machine, queue) in queues(element.works.iter().filter_map(|work| rows.get(work)).flatten()) {
            let hours = situation.hours(machine);
            for (first, second) in queue.into_iter().tuple_windows().filter(|(_, second)| second.is_planned()) {
                if hours.open_between(first.end, second.start)
                    > situation.plant.changeover(machine, &first.work, &second.work)
                {
                    splits.push(Split { element: id.clone(), machine: machine.clone(), before: second.work.clone() });
                }
            }
        }
    }
    splits
}

fn waiting_cost(situation: &Situation, rows: &[&[Row]]) -> f64 {
    let works = &situation.plant.works;
    let mut first_needed: Map<usize, Moment> = Map::default();
    for (later, own) in rows.iter().enumerate() {
        for (earlier, row) in
            situation.network.before(later).filter(|&earlier| works[earlier].window.is_some()).cartesian_product(*own)
        {
            let needed = first_needed.entry(earlier).or_insert(row.start);
            *needed = row.start.min(*needed);
        }
    }
    let cost = |(number, needed): (usize, Moment)| {
        let (window, end) = works[number].window.zip(rows[number].iter().map(|row| row.end).max())?;
        Some((needed - end - window.free).minutes().max(0.0) * window.cost_per_minute)
    };
    first_needed.into_iter().filter_map(cost).sum()
}

fn moved(situation: &Situation, rows: &[&[Row]]) -> usize {
    let Some(previous) = &situation.previous else { return 0 };
    fn first(rows: &[Row]) -> Option<&Row> {
        rows.iter().find(|row| row.batch_number() == 1)
    }
    /// For each row, which of them is before it on its machine.
    fn leaders<'a>(rows: impl ExactSizeIterator<Item = &'a Row>) -> Vec<Option<u32>> {
        let mut leaders = vec![None; rows.len()];
        for (_, queue) in queues_with(rows.zip(0..)) {
            queue.tuple_windows().for_each(|((_, before), (_, own))| leaders[own as usize] = Some(before));
        }
        leaders
    }
    let both = numbered(&situation.plant, previous).into_iter().zip(rows).zip(situation.progress.iter());
    let common: Vec<(&Row, &Row)> = both
        .filter(|(_, progress)| progress.runs.is_empty())
        .filter_map(|((old, new), _)| first(old).zip(first(new)))
        .collect();
    let (old, new) = (leaders(common.iter().map(|pair| pair.0)), leaders(common.iter().map(|pair| pair.1)));
    izip!(common, old, new).filter(|((was, is), old, new)| was.machine != is.machine || old != new).count()
}
