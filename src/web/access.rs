//! Who may do what. Tokens travel in a header and never in a cookie, so a browser sends none on
//! another site's behalf.

use super::api::Failure;
use crate::model::Code;
use crate::settings::Settings;
use axum::extract::{Request, State};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::middleware::Next;
use axum::response::Response;
use std::net::IpAddr;
use std::sync::Arc;
use subtle::ConstantTimeEq;

/// Each may do all that those before it may.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    View,
    Floor,
    Office,
}

const POLICY: &str =
    "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; base-uri 'none'; form-action 'none'";

fn text(headers: &HeaderMap, name: header::HeaderName) -> Option<&str> {
    headers.get(name).map(|value| value.to_str().unwrap_or_default())
}

/// Refuses other sites' pages, and names that someone has pointed at this address to get round that.
pub async fn guard(State(settings): State<Arc<Settings>>, request: Request, next: Next) -> Result<Response, Failure> {
    let host = text(request.headers(), header::HOST).unwrap_or_default();
    if !is_our_host(host, &settings) {
        return Err(Failure::new(
            StatusCode::FORBIDDEN,
            Code::Forbidden,
            "this daemon does not answer to that host name; use its address, or add the name to the setting \"http_hosts\"",
        ));
    }
    if text(request.headers(), header::ORIGIN)
        .is_some_and(|origin| origin.split_once("://").is_none_or(|(_, own)| !own.eq_ignore_ascii_case(host)))
    {
        return Err(Failure::new(
            StatusCode::FORBIDDEN,
            Code::Forbidden,
            "requests from another site's pages are refused",
        ));
    }
    let mut response = next.run(request).await;
    for (name, value) in [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-store"),
    ] {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    Ok(response)
}

fn is_our_host(host: &str, settings: &Settings) -> bool {
    let Some(authority) = host.parse::<Authority>().ok().filter(|_| !host.contains('@')) else { return false };
    let name = authority.host();
    match name.trim_matches(['[', ']']).parse::<IpAddr>() {
        Ok(address) => address.is_loopback() || settings.has_tokens(),
        Err(_) => settings
            .http_hosts
            .split(',')
            .chain(["localhost"])
            .any(|allowed| !name.is_empty() && allowed.trim().eq_ignore_ascii_case(name)),
    }
}

/// With no tokens set, the address is loopback and everyone there is the office.
pub async fn identify(
    State(settings): State<Arc<Settings>>,
    mut request: Request,
    next: Next,
) -> Result<Response, Failure> {
    let shown = text(request.headers(), header::AUTHORIZATION)
        .and_then(|value| value.strip_prefix("Bearer "))
        .unwrap_or_default();
    let tokens = [
        (Role::Office, &settings.office_token),
        (Role::Floor, &settings.floor_token),
        (Role::View, &settings.view_token),
    ];
    let matches =
        |token: &Option<String>| token.as_ref().is_some_and(|token| token.as_bytes().ct_eq(shown.as_bytes()).into());
    let role = tokens.into_iter().find(|(_, token)| matches(token) || !settings.has_tokens()).map(|(role, _)| role);
    request.extensions_mut().insert(role.ok_or(Failure::new(
        StatusCode::UNAUTHORIZED,
        Code::Unauthorized,
        "this needs a valid token, sent as \"Authorization: Bearer TOKEN\"",
    ))?);
    Ok(next.run(request).await)
}
