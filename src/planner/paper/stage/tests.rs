//! Every solver against brute force, which scores each schedule from its times alone.

use super::*;
use ElementKind::*;
use fastrand::Rng;
use itertools::Itertools;

fn jobs(rng: &mut Rng, count: usize, machines: usize, identical: bool) -> Vec<Job> {
    let job = |_| {
        let common = rng.i64(1..20);
        let lengths = (0..machines).map(|machine| {
            if identical {
                return Some(common);
            }
            let length = rng.i64(1..20);
            (machine == 0 || rng.u8(..5) > 0).then_some(length)
        });
        Job {
            lengths: lengths.collect(),
            due: rng.i64(5..(count * 12 / machines + 10) as i64),
            weight: rng.u8(1..6).into(),
        }
    };
    (0..count).map(job).collect()
}

/// Every order of the jobs on every choice of machines, all starting at 0.
fn schedules(jobs: &[Job], machines: usize) -> impl Iterator<Item = Vec<Share>> {
    let cuts = move |order: Vec<usize>| {
        (0..machines).combinations_with_replacement(order.len()).map(move |on| (order.clone(), on))
    };
    let allowed = |(order, on): &(Vec<usize>, Vec<usize>)| {
        order.iter().zip(on).all(|(&job, &machine)| jobs[job].lengths[machine].is_some())
    };
    (0..jobs.len()).permutations(jobs.len()).flat_map(cuts).filter(allowed).map(move |(order, on)| {
        (0..machines)
            .map(|machine| Share {
                start: 0,
                jobs: order.iter().zip(&on).filter(|(_, at)| **at == machine).map(|(job, _)| *job).collect(),
            })
            .collect()
    })
}

/// Moves each machine, or all of them together, as late as the due dates allow.
fn as_late_as_allowed(jobs: &[Job], shares: &[Share], together: bool) -> Vec<Timed> {
    let times: Vec<Timed> = timed(jobs, shares).collect();
    let room = |machine| {
        times
            .iter()
            .filter(|time| together || time.machine == machine)
            .map(|time| jobs[time.job].due - time.end)
            .min()
            .unwrap()
    };
    let moved =
        |time: &Timed| Timed { start: time.start + room(time.machine), end: time.end + room(time.machine), ..*time };
    times.iter().map(moved).collect()
}

fn earliness(jobs: &[Job], times: &[Timed]) -> Clock {
    times.iter().map(|time| jobs[time.job].due - time.end).sum()
}

/// The machines' starts, earliest first; an unused one counts as the latest of all.
fn starts(times: &[Timed], machines: usize) -> Vec<Clock> {
    (0..machines)
        .map(|machine| {
            times.iter().filter(|time| time.machine == machine).map(|time| time.start).min().unwrap_or(Clock::MAX)
        })
        .sorted()
        .collect()
}

/// `score` is higher for a better schedule.
fn check_backwards(problem: &str, kind: ElementKind, machines: usize, score: impl Fn(&[Job], &[Timed]) -> Vec<Clock>) {
    for seed in 0..40 {
        let mut rng = Rng::with_seed(seed);
        let mut jobs =
            jobs(&mut rng, 1 + seed as usize % if machines == 1 { 7 } else { 5 }, machines, kind != DifferentMachines);
        if kind == CommonStart {
            jobs.iter_mut().for_each(|job| job.due = 100);
        }
        let solved: Vec<Timed> =
            timed(&jobs, &backwards(kind, &jobs, machines, Problems::default().with(problem))).collect();
        assert_feasible(&jobs, &solved);
        let best = schedules(&jobs, machines)
            .map(|shares| score(&jobs, &as_late_as_allowed(&jobs, &shares, kind == CommonStart)))
            .max()
            .unwrap();
        assert_eq!(score(&jobs, &solved), best, "{problem}, seed {seed}");
    }
}

fn assert_feasible(jobs: &[Job], times: &[Timed]) {
    assert_eq!(times.iter().map(|time| time.job).sorted().collect_vec(), (0..jobs.len()).collect_vec());
    assert!(
        times
            .iter()
            .all(|&Timed { job, machine, end, .. }| end <= jobs[job].due && jobs[job].lengths[machine].is_some())
    );
}

#[test]
fn one_machine_backwards() {
    check_backwards("1.1.1", OneMachine, 1, |jobs, times| vec![starts(times, 1)[0], -earliness(jobs, times)]);
    check_backwards("1.1.2", OneMachine, 1, |jobs, times| vec![-earliness(jobs, times)]);
}

#[test]
fn a_common_start_and_due_date() {
    check_backwards("1.2", CommonStart, 3, |jobs, times| vec![starts(times, 3)[0], -earliness(jobs, times)]);
}

#[test]
fn parallel_machines_backwards() {
    for (in_turn, first, kind) in [("1.3.1", "1.3.2", IdenticalMachines), ("1.4.1", "1.4.2", DifferentMachines)] {
        check_backwards(in_turn, kind, 3, |_, times| starts(times, 3));
        check_backwards(first, kind, 3, |_, times| vec![starts(times, 3)[0]]);
    }
}

fn lateness(problem: &str, jobs: &[Job], shares: &[Share]) -> f64 {
    let lates = timed(jobs, shares).map(|Timed { job, end, .. }| ((end - jobs[job].due) as f64, jobs[job].weight));
    match problem {
        "3.1" | "3.2a" => lates.map(|(late, _)| late.max(0.0)).sum(),
        "3.1a" => lates.map(|(late, weight)| late.max(0.0) * weight).sum(),
        "3.1b" => lates.map(|(late, _)| late.abs()).sum(),
        _ => lates.map(|(late, _)| late.abs()).fold(0.0, f64::max),
    }
}

fn dealt(count: usize, machines: usize) -> Vec<Share> {
    (0..machines).map(|machine| Share { start: 0, jobs: (machine..count).step_by(machines).collect() }).collect()
}

#[test]
fn the_last_row_problems() {
    for (problem, kind, machines) in [
        ("3.1", OneMachine, 1),
        ("3.1a", OneMachine, 1),
        ("3.1b", OneMachine, 1),
        ("3.2a", CommonStart, 2),
        ("3.2b", CommonStart, 2),
    ] {
        for seed in 0..30 {
            let jobs = jobs(&mut Rng::with_seed(seed), 1 + seed as usize % 6, machines, true);
            let solved = forwards(kind, &jobs, dealt(jobs.len(), machines), Problems::default().with(problem), false);
            let best = schedules(&jobs, machines)
                .map(|shares| lateness(problem, &jobs, &shares))
                .fold(f64::INFINITY, f64::min);
            assert_eq!(lateness(problem, &jobs, &solved), best, "{problem}, seed {seed}");
        }
    }
}

#[test]
fn problem_3_3_keeps_each_machines_jobs_and_orders_them_best() {
    for seed in 0..20 {
        let jobs = jobs(&mut Rng::with_seed(seed), 11, 2, true);
        let approved = dealt(11, 2);
        for (solved, approved) in
            forwards(IdenticalMachines, &jobs, approved.clone(), Problems::default(), false).into_iter().zip(approved)
        {
            assert_eq!(solved.jobs.iter().copied().sorted().collect_vec(), approved.jobs);
            let orders = approved.jobs.iter().copied().permutations(approved.jobs.len());
            let best = orders
                .map(|order| lateness("3.1a", &jobs, &[Share { start: 0, jobs: order }]))
                .fold(f64::INFINITY, f64::min);
            assert_eq!(lateness("3.1a", &jobs, &[solved]), best);
        }
    }
}

#[test]
fn large_problems_get_feasible_schedules_that_beat_dealing_the_jobs_out() {
    for (kind, machines) in [(OneMachine, 1), (CommonStart, 4), (IdenticalMachines, 4), (DifferentMachines, 4)] {
        let jobs = jobs(&mut Rng::with_seed(1), 60, machines, kind != DifferentMachines);
        let solved: Vec<Timed> = timed(&jobs, &backwards(kind, &jobs, machines, Problems::default())).collect();
        assert_feasible(&jobs, &solved);
        if matches!(kind, OneMachine | IdenticalMachines) {
            assert!(
                starts(&solved, machines) > starts(&as_late_as_allowed(&jobs, &dealt(60, machines), false), machines)
            );
        }
        let corrected = forwards(kind, &jobs, dealt(60, machines), Problems::default().with("3.1"), false);
        assert!(lateness("3.1", &jobs, &corrected) < lateness("3.1", &jobs, &dealt(60, machines)));
    }
}
