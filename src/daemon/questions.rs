//! Questions that change nothing, answered on copies and on threads of their own.

use super::Handle;
use crate::clock;
use crate::correction::{self, Enquiry, Promise, Prospect, WhatIf};
use crate::model::{Code, Faults};
use crate::planner::Budget;
use crate::state::State;
use anyhow::Result;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};
use tokio::sync::Semaphore;

/// Each takes a search's time limit, so the last of these waits a second or two.
const MOST_IN_FLIGHT: usize = 8;

/// They take turns on one thread, so that corrections keep the rest of the machine.
pub struct Questions {
    places: Arc<Semaphore>,
    turn: Arc<Semaphore>,
}

impl Default for Questions {
    fn default() -> Self {
        Self { places: Arc::new(Semaphore::new(MOST_IN_FLIGHT)), turn: Arc::new(Semaphore::new(1)) }
    }
}

impl Handle {
    pub async fn what_if(&self, question: WhatIf) -> Result<Prospect> {
        self.answer(|state, budget| correction::what_if(state, question, budget)).await
    }

    pub async fn promise(&self, enquiry: Enquiry) -> Result<Promise> {
        self.answer(|state, budget| correction::promise(state, enquiry, budget)).await
    }

    async fn answer<T: Send + 'static>(
        &self,
        answer: impl FnOnce(&State, Budget) -> Result<T, Faults> + Send + 'static,
    ) -> Result<T> {
        let Ok(place) = self.questions.places.clone().try_acquire_owned() else {
            let reason = format!("{MOST_IN_FLIGHT} questions are in flight, which is the limit; ask again shortly");
            return Err(Faults::one(Code::Busy, reason).into());
        };
        let turn = self.questions.turn.clone().acquire_owned().await?;
        let state = self.state().await?;
        let time = Duration::from_secs_f64(self.settings.time_limit);
        let work = move || {
            // They go with the work, which goes on even if the asker has left.
            let _held = (place, turn);
            clock::until(Instant::now() + time, &AtomicBool::new(false), Budget::iterations(0), |budget| {
                answer(&state, budget)
            })
        };
        Ok(tokio::task::spawn_blocking(work).await??)
    }
}
