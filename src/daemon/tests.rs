//! The core under crashes, on virtual time.

use super::{Arrival, Engine, Fate, Seed};
use crate::correction;
use crate::model::{Moment, Set};
use crate::planner::{Budget, Method, Request};
use crate::settings::{Clock, Settings};
use crate::state::Channel;
use crate::store::{Commit, Cursor, Store, part_of};
use crate::testing::Shop;
use crate::testing::random::{self, cases};
use fastrand::Rng;
use serde_json::{Value, json};
use std::sync::Arc;

/// Events as a broker might hold them: some twice, some overtaken by later ones.
fn stream(shop: &Shop, rng: &mut Rng) -> Vec<Arrival> {
    let mut arrivals = Vec::new();
    for number in 1..40 {
        let minute = f64::from(number * 7);
        let (kind, mut event) = random::event(shop, rng, minute);
        (event["id"], event["type"], event["at"]) = (format!("t{number}").into(), kind.into(), json!(shop.at(minute)));
        let arrival =
            Arrival { channel: Some(Channel::of(&event)), sender: "floor".into(), body: event.to_string().into() };
        for _ in 0..rng.usize(1..=2) {
            arrivals.insert(arrivals.len().saturating_sub(rng.usize(..4)), arrival.clone());
        }
    }
    arrivals
}

#[test]
fn whenever_it_crashes_the_live_state_is_the_replayed_one_and_a_standby_has_it_too() {
    cases(12, |rng| {
        let folder = tempfile::tempdir().unwrap();
        let settings = Arc::new(Settings {
            clock: Clock::Events,
            node: Some("a".into()),
            retention_days: 0.05,
            ..Settings::default()
        });
        let open = |name: &str| Store::open(&folder.path().join(name)).unwrap();
        let shop = Shop::new(random::plant(rng));
        let seed = Seed {
            plant: shop.state.plant.clone(),
            now: shop.state.now,
            first_plan: shop.by(Method::Alt2),
            log_id: "test".into(),
        };
        let (mut engine, arrivals) =
            (Engine::seed(open("active"), seed, settings.clone()).unwrap(), stream(&shop, rng));
        let (mut in_flight, mut accepted) = (None, Set::default());
        while (engine.ledger.cursor.sequence as usize) < arrivals.len() {
            match rng.u8(..8) {
                0..3 => {
                    let taken = engine.ledger.cursor.sequence as usize;
                    let batch = &arrivals[taken..arrivals.len().min(taken + rng.usize(1..5))];
                    let fates = engine
                        .take(
                            batch,
                            Some(Cursor { sequence: (taken + batch.len()) as u64, ..Cursor::default() }),
                            rng.bool(),
                            Moment::default(),
                        )
                        .unwrap();
                    assert!(
                        batch
                            .iter()
                            .zip(fates)
                            .all(|(arrival, fate)| fate != Fate::Accepted || accepted.insert(arrival.body.clone()))
                    );
                }
                3 | 4 => match in_flight.take() {
                    Some((from, situation, verdict)) => {
                        let knew_everything = from == engine.state.facts_position;
                        engine.adopt(from, situation, verdict, 0.0).unwrap();
                        assert!(!knew_everything || engine.state.pending.is_none(), "it would plan for ever");
                    }
                    None => {
                        let situation = engine.state.basis().situation();
                        let verdict =
                            correction::plan(&situation, &Request::new(Method::Search, Budget::iterations(50)))
                                .unwrap();
                        in_flight = Some((engine.state.facts_position, situation, verdict));
                    }
                },
                5 => drop(engine.store.snapshot(&engine.state).unwrap()),
                _ => {
                    let live = engine.state.clone();
                    drop(engine);
                    (engine, in_flight) = (Engine::resume(open("active"), settings.clone()).unwrap(), None);
                    assert_eq!(engine.state, live);
                }
            }
        }
        let (log, ledger) = (engine.store.reader(), &engine.ledger);
        assert_eq!(
            (log.replay(u64::MAX).unwrap(), log.verify().unwrap().1),
            (engine.state.clone(), engine.state.revision())
        );
        assert_eq!(
            (ledger.accepted, ledger.accepted + ledger.rejected + ledger.duplicates),
            (accepted.len() as u64, arrivals.len() as u64)
        );

        let outbox: Vec<_> = std::iter::successors(log.outgoing(0).ok(), |some| log.outgoing(some.last()?.number).ok())
            .flatten()
            .collect();
        let revisions = outbox
            .iter()
            .filter(|message| message.subject == "out.plan")
            .map(|message| serde_json::from_slice::<Value>(&message.payload).unwrap()["revision"].as_u64());
        assert!(revisions.eq((1..=engine.state.revision()).map(Some)));
        let mut standby = open("standby");
        for part in outbox.iter().filter(|message| part_of(&message.subject).is_some()) {
            standby.write(&Commit::unpack(vec![part.clone()]).unwrap().1).unwrap();
        }
        assert_eq!(
            (standby.reader().replay(u64::MAX).unwrap(), standby.reader().outgoing(0).unwrap()),
            (engine.state.clone(), log.outgoing(0).unwrap())
        );
    });
}
