//! A plan's rows in the order of their starts, indexed for walking back through them.

use crate::facts::{Run, Situation};
use crate::model::{Finder, MachineId, Map, Moment, Order, Row, Rows, Work, in_sequence_with};
use smallvec::{SmallVec, smallvec};

/// A row is known by its `index` here. A walk only ever goes to a lower index, so it cannot circle.
/// Works and orders are known by their numbers in the plant.
pub struct Timetable<'a> {
    pub situation: &'a Situation,
    rows: Vec<&'a Row>,
    /// For each row.
    work_numbers: Vec<usize>,
    /// For each row: the one that ends last among those before it on its machine.
    before_on_machine: Vec<Option<usize>>,
    /// For each work.
    order_numbers: Vec<u32>,
    /// For each work: its row that ends last.
    last_rows: Vec<Option<usize>>,
}

impl<'a> Timetable<'a> {
    pub fn new(situation: &'a Situation, rows: &'a Rows) -> Self {
        let plant = &*situation.plant;
        let mut works = Finder::new(&plant.works);
        let numbered = rows.values().flatten().filter_map(|row| Some((row, works.number(&row.work)?)));
        let (rows, work_numbers): (Vec<&Row>, Vec<usize>) = in_sequence_with(numbered).unzip();

        let mut before_on_machine = Vec::with_capacity(rows.len());
        let mut last_rows = vec![None; plant.works.len()];
        let mut last_on_machine: Map<&MachineId, Option<usize>> = Map::default();
        for (index, row) in rows.iter().enumerate() {
            let keep_the_later = |last: &mut Option<usize>| {
                if last.is_none_or(|last| rows[last].end <= row.end) {
                    *last = Some(index);
                }
            };
            let on_machine = last_on_machine.entry(&row.machine).or_default();
            before_on_machine.push(*on_machine);
            keep_the_later(on_machine);
            keep_the_later(&mut last_rows[work_numbers[index]]);
        }

        let mut orders = Finder::new(&plant.orders);
        let order_numbers = plant.works.values().map(|work| orders.number(&work.order).unwrap_or_default() as u32);
        Self { situation, rows, work_numbers, before_on_machine, order_numbers: order_numbers.collect(), last_rows }
    }

    pub fn row_count(&self) -> usize {
        self.rows.len()
    }

    pub fn row(&self, index: usize) -> &'a Row {
        self.rows[index]
    }

    pub fn work_number(&self, index: usize) -> usize {
        self.work_numbers[index]
    }

    pub fn work(&self, index: usize) -> &'a Work {
        &self.situation.plant.works[self.work_number(index)]
    }

    pub fn order_number(&self, index: usize) -> u32 {
        self.order_numbers[self.work_number(index)]
    }

    pub fn order(&self, index: usize) -> &'a Order {
        &self.situation.plant.orders[self.order_number(index) as usize]
    }

    /// The moment before which no work of `order` could start.
    pub fn released(&self, order: &Order) -> Moment {
        let start = self.situation.plant.start;
        order.release.max(order.added.unwrap_or(start)).max(start)
    }

    /// The row that had this one's machine last.
    pub fn before_on_machine(&self, index: usize) -> Option<usize> {
        self.before_on_machine[index]
    }

    /// The rows of this one's load that start with it, in order; or itself alone.
    pub fn load_of(&self, index: usize) -> SmallVec<[usize; 1]> {
        let row = self.rows[index];
        if row.load.is_none() {
            return smallvec![index];
        }
        let first = self.rows.partition_point(|other| other.start < row.start);
        let starting_then = (first..self.rows.len()).take_while(|&other| self.rows[other].start == row.start);
        starting_then.filter(|&other| self.rows[other].shares_load_with(row)).collect()
    }

    /// The row with which a work ends.
    pub fn last_row_of_work(&self, work_number: usize) -> Option<usize> {
        self.last_rows[work_number]
    }

    /// The row with which an order ends.
    pub fn last_row_of_order(&self, order: &Order) -> Option<usize> {
        let own = self.situation.plant.works_of(order).filter_map(|work| self.last_rows[work]);
        own.max_by_key(|&index| self.rows[index].end)
    }

    /// What the floor has reported of the row's batch, if it has started.
    pub fn run(&self, index: usize) -> Option<&'a Run> {
        let batch = self.row(index).batch_number();
        self.situation.progress[self.work_number(index)].runs.iter().find(|run| run.batch == batch)
    }

    /// The same batch in the plan that first held its order.
    pub fn approved(&self, index: usize) -> Option<&'a Row> {
        let batch = self.row(index).batch_number();
        self.work(index).approved.iter().find(|row| row.batch_number() == batch)
    }

    /// Whether the row is done, and ended no later than approved.
    pub fn was_on_time(&self, index: usize) -> bool {
        let is_done = self.run(index).is_some_and(|run| run.done);
        is_done && self.approved(index).is_some_and(|approved| self.row(index).end <= approved.end)
    }
}
