//! The routes under `/api`. `openapi.rs` describes them.

use super::access::Role;
use super::{board, openapi, stream};
use crate::daemon::{Arrival, Handle, Outcome, PlanQuery, metrics};
use crate::formats::wire::{self, ErrorReply};
use crate::model::{Code, Faults, MachineId, OrderId, SenderId, known, limits};
use crate::state::{self, Channel};
use crate::store::LogLine;
use crate::{advice, model};
use axum::body::Bytes;
use axum::extract::rejection::QueryRejection;
use axum::extract::{DefaultBodyLimit, Path, Query, State};
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Extension, Json, Router};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::value::RawValue;
use serde_json::{Value, json};

const MOST_EVENTS: usize = 10_000;

pub fn routes() -> Router<Handle> {
    Router::new()
        .route(
            "/metrics",
            get(async |State(daemon): State<Handle>| metrics::render(Some(&daemon)).map_err(Failure::from)),
        )
        .route("/api/openapi.json", get(async || Json(openapi::document())))
        .route("/api/status", get(async |State(daemon): State<Handle>| Json(daemon.status())))
        .route("/api/plan", get(plan))
        .route(
            "/api/board",
            get(async |State(daemon): State<Handle>| viewed(&daemon, |state| Ok(board::of(state))).await),
        )
        .route(
            "/api/plant",
            get(async |State(daemon): State<Handle>| answer(daemon.plant_piece(Default::default(), usize::MAX).await)),
        )
        .route("/api/machines", get(machines))
        .route("/api/dispatch/{machine}", get(dispatch))
        .route("/api/orders/{order}/chain", get(chain))
        .route("/api/rejections", get(rejections))
        .route("/api/messages", get(stream::poll))
        .route("/api/stream", get(stream::follow))
        .route(
            "/api/what-if",
            post(async |State(daemon): State<Handle>, body: Bytes| answer(daemon.what_if(parsed(&body)?).await)),
        )
        .route(
            "/api/promise",
            post(async |State(daemon): State<Handle>, body: Bytes| answer(daemon.promise(parsed(&body)?).await)),
        )
        .route("/api/events/{channel}/{sender}", post(events))
        .layer(DefaultBodyLimit::max(8 * limits::EVENT_BYTES))
}

/// An error reply with its HTTP status.
pub struct Failure {
    status: StatusCode,
    reply: ErrorReply,
}

impl Failure {
    pub fn new(status: StatusCode, code: Code, error: impl Into<String>) -> Self {
        Self { status, reply: ErrorReply::new(code, error) }
    }
}

pub type Reply = Result<Response, Failure>;

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        (self.status, Json(self.reply)).into_response()
    }
}

impl From<anyhow::Error> for Failure {
    fn from(error: anyhow::Error) -> Self {
        let reply = ErrorReply::from(error);
        let status = match reply.code {
            Code::Busy => StatusCode::TOO_MANY_REQUESTS,
            Code::Unavailable => StatusCode::SERVICE_UNAVAILABLE,
            _ => StatusCode::BAD_REQUEST,
        };
        Self { status, reply }
    }
}

impl From<QueryRejection> for Failure {
    fn from(rejection: QueryRejection) -> Self {
        Self::new(StatusCode::BAD_REQUEST, Code::Malformed, rejection.body_text())
    }
}

fn parsed<T: DeserializeOwned>(body: &[u8]) -> anyhow::Result<T> {
    Ok(wire::request(body)?)
}

pub fn answer(result: anyhow::Result<impl Serialize>) -> Reply {
    Ok(Json(result?).into_response())
}

/// Works on a copy of the state, off the async threads. A fault is a name that the plant lacks.
async fn viewed<T: Serialize>(
    daemon: &Handle,
    view: impl FnOnce(&state::State) -> Result<T, Faults> + Send + 'static,
) -> Reply {
    let state = daemon.state().await?;
    let reply = move || {
        view(&state)
            .map(|view| Json(view).into_response())
            .map_err(|faults| Failure::new(StatusCode::NOT_FOUND, faults.code(), faults.to_string()))
    };
    tokio::task::spawn_blocking(reply).await.map_err(anyhow::Error::from)?
}

async fn plan(State(daemon): State<Handle>, query: Result<Query<PlanQuery>, QueryRejection>) -> Reply {
    Ok(([(header::CONTENT_TYPE, "application/json")], daemon.plan_page(query?.0, usize::MAX).await?).into_response())
}

async fn machines(State(daemon): State<Handle>) -> Reply {
    let in_service = |plant: &model::Plant| {
        plant.resources.values().flat_map(|resource| resource.machines.clone()).collect::<Vec<_>>()
    };
    viewed(&daemon, move |state| {
        Ok(json!({"plant": state.plant.name, "timezone": state.plant.zone, "machines": in_service(&state.plant)}))
    })
    .await
}

async fn dispatch(State(daemon): State<Handle>, Path(machine): Path<MachineId>) -> Reply {
    let now = daemon.status().now;
    viewed(&daemon, move |state| {
        known(&state.plant.machines, &machine, "machine", "the request")?;
        let down = state.floor.outages(&machine).last().is_some_and(|outage| outage.to > now);
        Ok(json!({"machine": machine, "revision": state.revision(), "works": state.live.dispatch_list(&machine), "down": down}))
    })
    .await
}

async fn chain(State(daemon): State<Handle>, Path(order): Path<OrderId>) -> Reply {
    viewed(&daemon, move |state| {
        let order = known(&state.plant.orders, &order, "order", "the request")?;
        Ok(json!({"works": advice::chain_of(&state.basis().situation(), &state.live.rows(), order)}))
    })
    .await
}

async fn rejections(State(daemon): State<Handle>) -> Reply {
    let state = daemon.state().await?;
    answer(
        daemon
            .read(move |log| {
                Ok(log.latest_rejections()?.iter().filter_map(|logged| LogLine::of(logged, &state)).collect::<Vec<_>>())
            })
            .await,
    )
}

/// One event, or a list of them. They are on disk before the answer goes.
async fn events(
    State(daemon): State<Handle>,
    Extension(role): Extension<Role>,
    Path((channel, sender)): Path<(String, SenderId)>,
    body: Bytes,
) -> Reply {
    let channel = Channel::ALL.into_iter().find(|known| known.name() == channel).ok_or(Failure::new(
        StatusCode::NOT_FOUND,
        Code::WrongSubject,
        "the channel is \"floor\" or \"office\"",
    ))?;
    if role < if channel == Channel::Office { Role::Office } else { Role::Floor } {
        return Err(Failure::new(
            StatusCode::FORBIDDEN,
            Code::Forbidden,
            format!("this needs the {} token", channel.name()),
        ));
    }
    let bodies = serde_json::from_slice::<Vec<&RawValue>>(&body).map_or_else(
        |_| vec![body.clone()],
        |list| list.iter().map(|event| body.slice_ref(event.get().as_bytes())).collect(),
    );
    if bodies.len() > MOST_EVENTS {
        return Err(Failure::new(
            StatusCode::PAYLOAD_TOO_LARGE,
            Code::TooLarge,
            format!("a request holds at most {MOST_EVENTS} events; send them in parts"),
        ));
    }
    let outcomes = daemon
        .take(
            bodies.into_iter().map(|body| Arrival { channel: Some(channel), sender: sender.clone(), body }).collect(),
            None,
            false,
        )
        .await?;
    daemon.replicated().await?;
    let result = |outcome: &Outcome| match outcome {
        Outcome::Accepted => json!({"result": "accepted"}),
        Outcome::Duplicate => json!({"result": "duplicate"}),
        Outcome::Rejected(wire::RejectedMessage { event, code, reason }) => {
            json!({"result": "rejected", "event": event, "code": code, "reason": reason})
        }
    };
    let status = if outcomes.iter().any(|outcome| matches!(outcome, Outcome::Rejected(_))) {
        StatusCode::UNPROCESSABLE_ENTITY
    } else {
        StatusCode::OK
    };
    Ok((status, Json(json!({"results": outcomes.iter().map(result).collect::<Value>()}))).into_response())
}
