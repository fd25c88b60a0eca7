//! Prometheus metrics.

use super::Handle;
use anyhow::Result;
use prometheus::{Gauge, Histogram, HistogramOpts, IntCounter, IntGauge, Registry, TextEncoder};

/// Those that are not read off the plant's vitals.
#[derive(Clone)]
pub struct Metrics {
    pub correction_seconds: Histogram,
    pub fallbacks: IntCounter,
    pub lag: IntGauge,
}

impl Metrics {
    pub(super) fn new() -> Result<Self> {
        let times = HistogramOpts::new(
            "replan_correction_seconds",
            "From the last report that called for a correction to its commit",
        );
        Ok(Self {
            correction_seconds: Histogram::with_opts(times.buckets(vec![0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 10.0]))?,
            fallbacks: IntCounter::new(
                "replan_planner_fallbacks_total",
                "Times that the planner panicked or gave an invalid plan",
            )?,
            lag: IntGauge::new("replan_lag_events", "Events that wait in the stream")?,
        })
    }
}

/// With no `daemon`, those of a standby.
pub fn render(daemon: Option<&Handle>) -> Result<String> {
    let registry = Registry::new();
    let mut gauges = vec![("active", "Its role: 1 on the active daemon, 0 on a standby", f64::from(daemon.is_some()))];
    if let Some(daemon) = daemon {
        let (status, vitals, own) = (daemon.status(), daemon.vitals.borrow().clone(), daemon.metrics.clone());
        for (name, help, count) in [
            ("accepted", "Events accepted", status.accepted),
            ("rejected", "Events rejected", status.rejected),
            ("duplicate", "Events that came again", status.duplicates),
            ("lost", "Events that left the stream unread", status.lost),
        ] {
            let counter = IntCounter::new(format!("replan_events_{name}_total"), help)?;
            counter.inc_by(count);
            registry.register(Box::new(counter))?;
        }
        registry.register(Box::new(own.correction_seconds))?;
        registry.register(Box::new(own.fallbacks))?;
        registry.register(Box::new(own.lag))?;
        gauges.extend([
            ("ready", "1 while it takes events", f64::from(status.trouble.is_none())),
            ("revision", "The live revision", status.revision as f64),
            ("plan_cost", "The live plan's cost", vitals.cost),
            ("late_orders", "Orders that the live plan has late, or with no end", vitals.late_orders as f64),
            ("outbox_depth", "Messages that wait to be published", status.outbox as f64),
            (
                "stream_breaks",
                "Times that the stream of events was found new or behind the log",
                vitals.ledger.breaks as f64,
            ),
        ]);
    }
    for (name, help, value) in gauges {
        let gauge = Gauge::new(format!("replan_{name}"), help)?;
        gauge.set(value);
        registry.register(Box::new(gauge))?;
    }
    Ok(TextEncoder::new().encode_to_string(&registry.gather())?)
}
