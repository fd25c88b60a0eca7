//! `replan simulate --live`.

use super::print;
use crate::model::{Faults, Figure, Plant, Seconds};
use crate::planner::{Budget, Method, Request};
use crate::simulation::rough::{self, Figures, Run, Shop};
use anyhow::Result;
use clap::Args;

/// A shop holds all its orders from the start, so a longer run takes too much memory.
const LONGEST: Seconds = Seconds(60 * Seconds::DAY.0);

#[derive(Args)]
#[command(next_help_heading = "The rough floor")]
pub struct Live {
    /// Run a made-up floor whose standard times are wrong, and compare it with a dispatching rule
    #[arg(long = "live", conflicts_with_all = ["model", "methods", "speed", "works", "full", "nats", "db"])]
    pub is_wanted: bool,
    /// How many shops, from --seed on
    #[arg(long, value_name = "N", default_value_t = 1, requires = "is_wanted")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    /// How many resources each has, of one to three machines
    #[arg(long, value_name = "N", default_value_t = 8, requires = "is_wanted")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=100))]
    resources: u32,
}

impl Live {
    pub fn run(
        &self,
        length: Seconds,
        first_seed: u64,
        iterations: u64,
        with_settings: impl Fn(Plant) -> Plant,
    ) -> Result<Figures, Faults> {
        if length > LONGEST {
            return Err(format!(
                "with --live, --days must be at most {}; give more --runs",
                LONGEST.0 / Seconds::DAY.0
            )
            .into());
        }
        let request = Request::new(Method::Best, Budget::iterations(iterations));
        let mut runs = Vec::new();
        for seed in (0..self.runs).map(|run| first_seed.wrapping_add(run.into())) {
            let shop = Shop::new(self.resources as usize, length, seed)?;
            let report = rough::run_with_plan(&shop, with_settings(shop.known.clone()), &request)?;
            let cost_by_rule = rough::cost_by_best_rule(&shop);
            print::remark(format_args!(
                "seed {seed}: cost {}, and {} by the rule",
                report.deliveries.cost,
                Figure(cost_by_rule)
            ));
            runs.push(Run { report, cost_by_rule });
        }
        Ok(Figures::of(&runs))
    }

    pub fn print(&self, figures: &Figures, days: f64) -> Result<()> {
        print::line(format_args!(
            "{} rough floor(s) of {} resources, each with {days} days of orders:",
            self.runs, self.resources
        ))?;
        let cells = |(name, figure): (&str, Option<Figure>)| {
            [name.to_owned(), figure.map_or("no cases".into(), |figure| figure.to_string())]
        };
        print::table(["figure", "mean"], figures.named().map(cells))
    }
}
