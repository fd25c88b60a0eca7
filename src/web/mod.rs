//! The daemon over HTTP.

use crate::daemon::Handle;
use anyhow::{Context, Result};
use axum::Router;
use axum::extract::State;
use axum::http::StatusCode;
use axum::routing::get;
use std::net::SocketAddr;
use tokio::net::TcpListener;

pub async fn listen(address: Option<SocketAddr>) -> Result<TcpListener> {
    match address {
        Some(address) => TcpListener::bind(address)
            .await
            .with_context(|| format!("cannot listen on {address}; choose another address with --http")),
        None => match TcpListener::bind("127.0.0.1:8080").await {
            Ok(listener) => Ok(listener),
            Err(_) => Ok(TcpListener::bind("127.0.0.1:0").await?),
        },
    }
}

pub async fn serve(listener: TcpListener, daemon: Handle) -> Result<()> {
    let routes = Router::new().route("/healthz", get("ok\n")).route("/readyz", get(ready));
    Ok(axum::serve(listener, routes.with_state(daemon)).await?)
}

async fn ready(State(daemon): State<Handle>) -> (StatusCode, String) {
    match daemon.trouble() {
        None => (StatusCode::OK, "ready\n".into()),
        Some(trouble) => (StatusCode::SERVICE_UNAVAILABLE, format!("{trouble}\n")),
    }
}
