//! The plan as readers ask for it: now, at a revision, or at a place in the log.

use super::Handle;
use crate::formats::sync::{Piece, Running};
use crate::formats::wire;
use crate::model::{Code, Faults};
use crate::state::State;
use crate::store::Reader;
use anyhow::Result;
use bytes::Bytes;
use serde::Deserialize;
use std::collections::VecDeque;
use std::sync::Arc;
use tokio::sync::Mutex;

const VIEWS_KEPT: usize = 3;

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct PieceQuery {
    offset: usize,
}

#[derive(Clone, Copy, Debug, Default, Deserialize)]
pub struct PlanQuery {
    pub page: Option<usize>,
    pub revision: Option<u64>,
    /// That of the first page, so that all pages agree.
    pub position: Option<u64>,
}

/// Recent plans, already paged, by position and page size. One is built at a time, which bounds
/// what readers can cost.
#[derive(Default)]
pub struct Views(Mutex<VecDeque<View>>);

type View = ((u64, usize), Arc<[Bytes]>);

impl Handle {
    pub async fn plan_page(&self, query: PlanQuery, page_bytes: usize) -> Result<Bytes> {
        let position = self.position_for(query).await?;
        let mut views = self.views.0.lock().await;
        let wanted = position.unwrap_or_else(|| self.vitals.borrow().position);
        let pages = match views.iter().find(|(key, _)| *key == (wanted, page_bytes)) {
            Some((_, pages)) => pages.clone(),
            None => {
                let state = self.state_at(position).await?;
                let key = (state.position, page_bytes);
                let pages: Arc<[Bytes]> =
                    tokio::task::spawn_blocking(move || wire::pages(&state.plan(), page_bytes).into()).await?;
                views.truncate(VIEWS_KEPT - 1);
                views.push_front((key, pages.clone()));
                pages
            }
        };
        let number = query.page.unwrap_or(1);
        let page = pages.get(number.wrapping_sub(1)).cloned();
        Ok(page.ok_or_else(|| {
            Faults::one(Code::UnknownName, format!("there is no page {number}; ask for one from 1 to {}", pages.len()))
        })?)
    }

    /// `None` is the present.
    async fn position_for(&self, query: PlanQuery) -> Result<Option<u64>> {
        let status = self.status();
        let refuse = |what: &str, wanted: u64, first: u64, last: u64| {
            Err(Faults::one(
                Code::UnknownName,
                format!("there is no {what} {wanted}; ask for one from {first} to {last}"),
            )
            .into())
        };
        match (query.position, query.revision) {
            (Some(position), _) if !(2..=status.position).contains(&position) => {
                refuse("position", position, 2, status.position)
            }
            (Some(position), _) => Ok(Some(position)),
            (None, Some(revision)) if revision != status.revision => {
                match self.read(move |log| log.position_of_revision(revision)).await? {
                    None => refuse("revision", revision, 1, status.revision),
                    found => Ok(found),
                }
            }
            (None, _) => Ok(None),
        }
    }

    async fn state_at(&self, position: Option<u64>) -> Result<State> {
        let state = self.state().await?;
        match position.filter(|position| *position != state.position) {
            Some(position) => self.read(move |log| log.state(position)).await,
            None => Ok(state),
        }
    }

    pub async fn plant_piece(&self, query: PieceQuery, room: usize) -> Result<Piece> {
        let state = self.state().await?;
        self.read(move |reader| {
            let retired = reader.retired_orders()?.into_iter().filter(|order| !state.plant.orders.contains_key(order));
            let running = Running {
                finished: retired.chain(state.finished.keys().cloned()).collect(),
                started: state
                    .plant
                    .works
                    .keys()
                    .filter(|work| !state.floor.reports(work).is_empty())
                    .cloned()
                    .collect(),
                plant: state.plant.shared(),
            };
            Ok(Piece::of(&serde_json::to_string(&running)?, query.offset, room))
        })
        .await
    }

    /// Reads the file on a connection and a thread of its own.
    pub async fn read<T: Send + 'static>(&self, read: impl FnOnce(&Reader) -> Result<T> + Send + 'static) -> Result<T> {
        let path = self.settings.db.clone();
        tokio::task::spawn_blocking(move || read(&Reader::open(&path)?)).await?
    }
}
