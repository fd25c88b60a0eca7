//! Whether the floor still follows the plan.

use super::{Need, State};
use crate::model::{Moment, Progress, Row, Run, WorkId};

pub type Drift = Option<(Need, String)>;

fn must(reason: String) -> Drift {
    Some((Need::Revision, reason))
}

impl State {
    /// What should have been reported by `now` and has not been.
    pub fn silence(&self, now: Moment) -> Option<String> {
        let (plant, agenda) = (&*self.plant, self.live.agenda());
        if let Some((deadline, key)) = agenda.next_deadline().filter(|(deadline, _)| *deadline + plant.tolerance < now)
        {
            let verb = if self.live.row(key)?.is_planned() { "start" } else { "end" };
            return Some(format!(
                "work {} was to {verb} at {}, and no report has come",
                key.0,
                deadline.shown(plant.zone)
            ));
        }
        let has_slipped = |(work, batch): &&(WorkId, u32)| {
            let runs = Progress::of(plant, &self.floor, work, now).runs;
            let run = runs.iter().find(|run| run.batch == *batch && !run.stalled);
            run.zip(self.promised(work, *batch)).is_some_and(|(run, promised)| run.end > promised.end + plant.tolerance)
        };
        agenda.paused().find(has_slipped).map(|(work, _)| format!("work {work} is still paused"))
    }

    fn promised(&self, work: &WorkId, batch: u32) -> Option<&Row> {
        self.live.revised_rows().get(work)?.iter().find(|row| row.batch_number() == batch)
    }

    /// How a work's new `rows` depart from the plan. The live plan still holds its old ones.
    pub(super) fn drift(&self, work: &WorkId, progress: &Progress, rows: &[Row]) -> Drift {
        let whole = progress.whole;
        let planned: f64 = rows
            .iter()
            .filter(|row| row.is_planned())
            .map(|row| row.quantity.map_or(whole, |quantity| quantity.0))
            .sum();
        let drifts = progress.runs.iter().filter_map(|run| self.drift_of_run(work, run));
        let quantity = ((planned - progress.owed).abs() > 1e-9 * whole)
            .then(|| (Need::Revision, format!("work {work} has {} left to make", progress.owed)));
        quantity.into_iter().chain(drifts).min_by_key(|(need, _)| std::cmp::Reverse(*need))
    }

    fn drift_of_run(&self, work: &WorkId, run: &Run) -> Drift {
        let tolerance = self.plant.tolerance;
        let Some(promised) = self.promised(work, run.batch) else {
            return must(format!("work {work} ran though it was not planned"));
        };
        let shown = self.live.row(&(work.clone(), run.batch));
        let just_started = shown.is_some_and(Row::is_planned) && run.start_reported;
        if run.machine != promised.machine {
            return must(format!("work {work} ran on machine {} in place of {}", run.machine, promised.machine));
        }
        if just_started && run.start > promised.start + tolerance {
            return must(format!("work {work} started {} late", run.start - promised.start));
        }
        if run.end > promised.end + tolerance {
            return must(format!(
                "work {work} {} {} late",
                if run.done { "ended" } else { "will end" },
                run.end - promised.end
            ));
        }
        if run.stalled && promised.is_planned() {
            return must(format!("work {work} started on machine {}, which is down", run.machine));
        }
        if just_started && run.start < promised.start && self.is_out_of_turn(work, run) {
            return must(format!("work {work} started out of turn"));
        }
        let is_news = shown.is_none_or(|shown| shown.end != run.end);
        (is_news && run.end < promised.end)
            .then(|| (Need::IfBetter, format!("work {work} is {} ahead of the plan", promised.end - run.end)))
    }

    /// For an early start only: what stands before a punctual one is caught by [`State::silence`].
    fn is_out_of_turn(&self, work: &WorkId, run: &Run) -> bool {
        let plant = &*self.plant;
        let in_the_way = |row: &Row| row.is_planned() || (row.end > run.start + plant.tolerance && !row.paused);
        let mut ahead =
            self.live.queue(&run.machine).take_while(|row| (&row.work, row.batch_number()) != (work, run.batch));
        let barriers = plant
            .accumulators
            .values()
            .filter(|barrier| barrier.outputs.contains(work))
            .flat_map(|barrier| &barrier.inputs);
        let awaited = plant.works.get(work).into_iter().flat_map(|work| &work.after).chain(barriers);
        let takes_a_crew =
            plant.works.get(work).is_some_and(|work| !work.needs.is_empty()) && self.upsets_a_crew(work, run);
        ahead.any(in_the_way) || awaited.flat_map(|earlier| self.live.rows_of(earlier)).any(in_the_way) || takes_a_crew
    }

    /// Whether a planned work was counting on the crew in the time that this one has taken.
    fn upsets_a_crew(&self, work: &WorkId, run: &Run) -> bool {
        let crews =
            |id: &WorkId| self.plant.works.get(id).into_iter().flat_map(|work| &work.needs).map(|(crew, _)| crew);
        let until = self.promised(work, run.batch).map_or(run.end, |promised| promised.start.min(run.end));
        let mut rivals = self
            .plant
            .machines
            .keys()
            .flat_map(|machine| self.live.queue(machine).take_while(move |row| row.start < until));
        rivals.any(|row| row.is_planned() && crews(&row.work).any(|crew| crews(work).any(|own| own == crew)))
    }
}
