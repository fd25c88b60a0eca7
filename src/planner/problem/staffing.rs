//! Compiles crews as they stand now: how many are there when, and who is at work.

use super::crew::{Crew, Need, ThinTime};
use super::machine::Machine;
use super::open_time::{OpenTime, Times};
use super::scope::Scope;
use crate::facts::Situation;
use crate::model::{Attendance, CrewId, Map, Seconds, Span, Work};
use crate::planner::index::{NEVER, Time, to_time};
use itertools::Itertools;
use std::iter::repeat_n;

/// A person is divided into so many members at most,
const FINEST_DIVISION: u32 = 100;
/// and into fewer where the crew would get more members than this. Needs are then rounded up.
const MOST_MEMBERS: u32 = 10_000;
/// Up to this division, a need that is rounded up by no more than the share below counts as met: 0.33 is a third.
const USUAL_DIVISION: u32 = 12;
const HARMLESS_ROUNDING: f64 = 0.02;
const FLOAT_ROUNDING: f64 = 1e-9;

/// What the works that are still to start need of the plant's crews.
#[derive(Default)]
pub(super) struct Staffing<'a> {
    /// A crew that is large enough for everyone at once is left out.
    pub crews: Vec<Crew>,
    pub free_at: Vec<Time>,
    staffed: Map<&'a CrewId, Staffed>,
    /// Each set of crews whose going home stops some work, with the time in which they all are there.
    attended: Map<Vec<&'a CrewId>, OpenTime>,
}

/// One crew that some work needs.
struct Staffed {
    /// The most people that it has at once.
    size: u32,
    members_in_a_person: u32,
    /// Among [`Staffing::crews`].
    number: Option<usize>,
    /// `None` if somebody is always there.
    present: Option<OpenTime>,
}

/// What is asked of one crew.
#[derive(Default)]
struct Demand {
    /// The people that works would need if every batch that is not done ran at once.
    at_most: f64,
    /// Each need, once.
    needs: Vec<f64>,
    /// For each batch that runs: its end, and its need.
    running: Vec<(Time, f64)>,
}

impl<'a> Staffing<'a> {
    pub fn of(situation: &'a Situation, scope: &Scope) -> Self {
        let mut staffing = Self::default();
        for (id, demand) in demands(situation) {
            let roster = situation.floor.roster(&situation.plant, id);
            let until = if roster.repeats() { scope.horizon(situation) } else { situation.now + Seconds(NEVER.into()) };
            let attendance = roster.attendance(Span::new(situation.now, until));
            let staffed = staffing.add_crew(situation, &demand, &attendance);
            staffing.staffed.insert(id, staffed);
        }
        for work in situation.plant.works.values().filter(|work| !work.needs.is_empty()) {
            let crews = staffing.crews_that_leave(work);
            if !staffing.attended.contains_key(&crews) {
                let each = crews.iter().filter_map(|crew| staffing.staffed.get(crew)?.present.clone());
                staffing.attended.extend(each.reduce(|a, b| a.shared_with(&b)).map(|all| (crews.clone(), all)));
            }
        }
        staffing
    }

    fn add_crew(&mut self, situation: &Situation, demand: &Demand, attendance: &[Attendance]) -> Staffed {
        let from_now =
            |span: Span| Times { start: to_time(span.from - situation.now), end: to_time(span.to - situation.now) };
        let manned = || attendance.iter().filter(|stretch| stretch.people > 0);
        let (fewest, size) = manned().map(|stretch| stretch.people).minmax().into_option().unwrap_or_default();
        let is_always_there = matches!(attendance, [.., last] if from_now(last.span).end >= NEVER)
            && manned().count() == attendance.len();
        let mut staffed = Staffed {
            size,
            members_in_a_person: division(&demand.needs).min(MOST_MEMBERS / size.max(1)).max(1),
            number: None,
            present: (!is_always_there).then(|| OpenTime::joining(manned().map(|stretch| from_now(stretch.span)))),
        };
        if demand.at_most <= f64::from(fewest) {
            return staffed;
        }

        // Where the floor has more at work than the crew holds, those who end last count.
        let busy = demand.running.iter().flat_map(|&(end, need)| repeat_n(end, staffed.members(need)));
        let mut busy_until: Vec<Time> = busy.sorted_unstable_by(|a, b| b.cmp(a)).collect();
        busy_until.resize(staffed.members(size.into()), 0);
        let first = self.free_at.len();
        self.free_at.extend(busy_until.into_iter().rev());
        let thin = |stretch: &Attendance| ThinTime {
            times: from_now(stretch.span),
            missing: staffed.members((size - stretch.people).into()),
        };
        let thin_times = manned().filter(|stretch| stretch.people < size).map(thin).collect();
        staffed.number = Some(self.crews.len());
        self.crews.push(Crew { members: first..self.free_at.len(), thin_times });
        staffed
    }

    fn crews_that_leave(&self, work: &Work) -> Vec<&'a CrewId> {
        let staffed = work.needs.iter().filter_map(|(crew, _)| self.staffed.get_key_value(crew));
        staffed.filter(|(_, staffed)| staffed.present.is_some()).map(|(crew, _)| *crew).sorted().collect()
    }

    /// See [`Task::attendance`](super::Task::attendance).
    pub fn attendance(&self, work: &Work) -> u32 {
        if work.needs.is_empty() {
            return 0;
        }
        self.attended.get_index_of(&self.crews_that_leave(work)).map_or(0, |index| index as u32 + 1)
    }

    /// Gives each machine its open time for each set of crews.
    pub fn attend(&self, machines: &mut [Machine]) {
        for number in 0..machines.len() {
            if self.attended.is_empty() {
                return;
            }
            let open = &machines[number].open;
            machines[number].attended = match machines[..number].iter().find(|other| other.open.is_copy_of(open)) {
                Some(alike) => alike.attended.clone(),
                None => self.attended.values().map(|present| open.shared_with(present)).collect(),
            };
        }
    }

    pub fn needs(&self, work: &Work) -> impl Iterator<Item = Need> {
        work.needs.iter().filter_map(|(crew, need)| {
            let staffed = self.staffed.get(crew)?;
            Some(Need { crew: staffed.number?, count: staffed.members(need.0).max(1) })
        })
    }

    /// The most people that the crew has at once from now on.
    pub fn size(&self, crew: &CrewId) -> u32 {
        self.staffed.get(crew).map_or(0, |staffed| staffed.size)
    }
}

impl Staffed {
    fn members(&self, people: f64) -> usize {
        in_members(people, self.members_in_a_person) as usize
    }
}

fn in_members(people: f64, division: u32) -> f64 {
    (people * f64::from(division) - FLOAT_ROUNDING).ceil()
}

/// Into how many members a person must be divided for these needs. Fewer make a quicker search.
fn division(needs: &[f64]) -> u32 {
    let suits = |division: &u32| {
        let allowed = if *division <= USUAL_DIVISION { HARMLESS_ROUNDING } else { FLOAT_ROUNDING };
        needs.iter().all(|need| in_members(*need, *division) / f64::from(*division) - need <= allowed * need.min(1.0))
    };
    (1..FINEST_DIVISION).find(suits).unwrap_or(FINEST_DIVISION)
}

fn demands(situation: &Situation) -> Map<&CrewId, Demand> {
    let mut demands: Map<&CrewId, Demand> = Map::default();
    for (work, progress) in situation.plant.works.values().zip(situation.progress.iter()) {
        for (crew, need) in &work.needs {
            let demand = demands.entry(crew).or_default();
            if !demand.needs.contains(&need.0) {
                demand.needs.push(need.0);
            }
            for run in progress.runs.iter().filter(|run| run.end > situation.now) {
                demand.running.push((to_time(run.end - situation.now), need.0));
                demand.at_most += need.0;
            }
            if progress.owed > 0.0 {
                let batches = work.max_batches.max(situation.plant.most_loads(work, progress.owed));
                demand.at_most += need.0 * f64::from(batches);
            }
        }
    }
    demands
}
