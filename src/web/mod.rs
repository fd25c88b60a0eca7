//! The daemon over HTTP: health, the API, and the console that is built on it.

mod access;
mod api;
mod board;
pub mod openapi;
mod stream;

use crate::daemon::{Handle, metrics};
use crate::model::Faults;
use crate::settings::Settings;
use anyhow::{Context, Result, ensure};
use axum::extract::State;
use axum::http::{StatusCode, header};
use axum::routing::get;
use axum::{Router, middleware};
use std::sync::Arc;
use tokio::net::TcpListener;

macro_rules! assets {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("console/", $name)))),*] };
}

const ASSETS: [(&str, &str); 22] = assets![
    "index.html",
    "terminal.html",
    "style.css",
    "api.js",
    "app.js",
    "captions.js",
    "chart.js",
    "dom.js",
    "forms.js",
    "health.js",
    "inbox.js",
    "orders.js",
    "page.js",
    "paint.js",
    "panel.js",
    "plan.js",
    "scene.js",
    "stream.js",
    "terminal.js",
    "text.js",
    "time.js",
    "viewport.js"
];

pub async fn listen(settings: &Settings) -> Result<TcpListener> {
    let Some(address) = settings.http else {
        return Ok(match TcpListener::bind("127.0.0.1:8080").await {
            Ok(listener) => listener,
            Err(_) => TcpListener::bind("127.0.0.1:0").await?,
        });
    };
    ensure!(
        address.ip().is_loopback() || settings.has_tokens(),
        Faults::from(format!(
            "{address} can be reached from other machines, so it needs tokens; set view_token, floor_token and office_token, or listen on 127.0.0.1"
        ))
    );
    TcpListener::bind(address)
        .await
        .with_context(|| format!("cannot listen on {address}; choose another address with --http"))
}

pub async fn serve(listener: TcpListener, daemon: Handle) -> Result<()> {
    let mut routes = api::routes().layer(middleware::from_fn_with_state(daemon.settings.clone(), access::identify));
    for (name, content) in ASSETS {
        let (path, kind) = match name.split_once('.') {
            Some(("index", _)) => ("/".into(), "text/html"),
            Some((page, "html")) => (format!("/{page}"), "text/html"),
            Some((_, "css")) => (format!("/console/{name}"), "text/css"),
            _ => (format!("/console/{name}"), "text/javascript"),
        };
        routes = routes.route(&path, get(([(header::CONTENT_TYPE, format!("{kind}; charset=utf-8"))], content)));
    }
    let guarded = routes.layer(middleware::from_fn_with_state(daemon.settings.clone(), access::guard));
    let health = Router::new().route("/healthz", get("ok\n")).route("/readyz", get(ready));
    Ok(axum::serve(listener, health.merge(guarded).with_state(daemon)).await?)
}

/// A standby is alive and not ready, so that a load balancer passes it by.
pub async fn serve_standby(listener: TcpListener, settings: Arc<Settings>) -> Result<()> {
    let metrics = get(async || metrics::render(None).map_err(api::Failure::from))
        .layer(middleware::from_fn_with_state(settings.clone(), access::identify))
        .layer(middleware::from_fn_with_state(settings, access::guard));
    let routes = Router::new().route("/healthz", get("ok\n")).route("/metrics", metrics);
    Ok(axum::serve(listener, routes.fallback((StatusCode::SERVICE_UNAVAILABLE, "this daemon is a standby\n"))).await?)
}

async fn ready(State(daemon): State<Handle>) -> (StatusCode, String) {
    match daemon.trouble() {
        None => (StatusCode::OK, "ready\n".into()),
        Some(trouble) => (StatusCode::SERVICE_UNAVAILABLE, format!("{trouble}\n")),
    }
}
