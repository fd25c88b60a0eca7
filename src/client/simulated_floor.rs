//! Plays a simulated floor against a real daemon, as its terminals would.

use super::messages::{Envelope, PublishedRevision};
use super::remote::Remote;
use crate::formats::wire::{DispatchMessage, Message};
use crate::model::{Faults, Plan, Plant, RowState, Seconds, Span};
use crate::settings::Clock;
use crate::simulation::{DispatchLists, Floor, Tally};
use anyhow::{Result, bail};
use serde_json::Value;
use std::sync::Arc;
use std::time::Duration;

/// Nights and weekends are not worth watching, so no silence is played for longer than this.
const LONGEST_SILENCE_PLAYED: Seconds = Seconds(30 * 60);

/// A floor that follows the daemon's dispatch lists, with overruns, breakdowns and rush orders.
pub struct SimulatedFloor {
    /// The same that the daemon has.
    pub plant: Plant,
    /// How long it works.
    pub length: Seconds,
    pub seed: u64,
    /// How many times faster than real time. With none, as fast as the daemon answers.
    pub speed: Option<u32>,
}

impl SimulatedFloor {
    /// Waits for the daemon after each moment's reports, so that the outcome does not depend on who is faster.
    pub async fn run_against(self, remote: &Remote) -> Result<Tally> {
        let status = remote.settled().await?;
        if status.clock == Clock::Wall {
            let reason = "that daemon runs on the wall clock, so it may serve a real floor; \
                          simulate against one started with --clock events";
            bail!(Faults::from(reason.to_owned()));
        }
        // Listening begins before the query, so that nothing falls between the two.
        let mut published = remote.listen().await?;
        let mut lists = dispatch_lists(remote.plan(None).await?);
        let period = Span::new(status.now, status.now + self.length);
        let mut floor = Floor::new(Arc::new(self.plant), &lists, period, self.seed);

        let mut tally = Tally::default();
        let mut last_report_at = status.now;
        while let Some(reports) = floor.next(&lists) {
            if let Some(speed) = self.speed {
                tokio::time::sleep(real_time(floor.now - last_report_at, speed)).await;
            }
            last_report_at = floor.now;
            tally.events += reports.len();
            send(remote, &reports).await?;
            remote.settled().await?;
            for message in published.drain().await? {
                take_in(&message, &mut lists, &mut tally)?;
            }
        }
        tally.count_orders(&remote.plan(None).await?.orders);
        Ok(tally)
    }
}

fn dispatch_lists(plan: Plan) -> DispatchLists {
    let mut lists = DispatchLists::default();
    for row in plan.works {
        if row.state != RowState::Done {
            lists.entry(row.machine.clone()).or_default().push(row);
        }
    }
    lists
}

fn real_time(silence: Seconds, speed: u32) -> Duration {
    let played = silence.clamp(Seconds::ZERO, LONGEST_SILENCE_PLAYED);
    Duration::from_secs_f64(played.0 as f64 / f64::from(speed))
}

async fn send(remote: &Remote, reports: &[Value]) -> Result<()> {
    let events: Vec<_> = reports.iter().map(Envelope::of).collect();
    let delivery = remote.send(&"simulation".into(), &events).await?;
    // Someone at the console may have reported the same work, so a rejection ends nothing.
    for rejection in delivery.rejections() {
        tracing::warn!(reason = rejection.reason, "a simulated report was rejected");
    }
    Ok(())
}

fn take_in(message: &Message, lists: &mut DispatchLists, tally: &mut Tally) -> Result<()> {
    match message.topic() {
        "dispatch" => {
            let list: DispatchMessage = message.body()?;
            lists.insert(list.machine, list.works);
        }
        "plan" => {
            let revision: PublishedRevision = message.body()?;
            tally.count_revision(&revision.heading);
            tally.count_orders(&revision.orders);
        }
        _ => {}
    }
    Ok(())
}
