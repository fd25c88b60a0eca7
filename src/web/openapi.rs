//! The description of the HTTP API. Its schemas are generated from the types.

use super::board::Board;
use crate::correction::{Enquiry, Promise, Prospect, WhatIf};
use crate::formats::schemas::Schemas;
use crate::formats::wire::{DispatchMessage, ErrorReply, Message, Status};
use crate::model::{Code, Plan};
use crate::store::LogLine;
use serde_json::{Value, json};

pub fn document() -> Value {
    let mut schemas = Schemas::under("/components/schemas");
    let content = |schema: Value| json!({"application/json": {"schema": schema}});
    let object = |properties: Value| json!({"type": "object", "properties": properties});
    let failure = json!({"description": "Why not", "content": content(schemas.of::<ErrorReply>())});
    let operation = |summary: &str, parameters: &[Value], reply: Value| json!({"summary": summary, "parameters": parameters, "responses": {"200": {"description": "Done", "content": content(reply)}, "default": failure}});
    let get = |summary, parameters: &[Value], reply| json!({"get": operation(summary, parameters, reply)});
    let post = |summary, parameters: &[Value], request, reply| {
        let mut operation = operation(summary, parameters, reply);
        operation["requestBody"] = json!({"required": true, "content": content(request)});
        json!({"post": operation})
    };
    let in_path = |name| json!({"name": name, "in": "path", "required": true, "schema": {"type": "string"}});
    let number = |name| json!({"name": name, "in": "query", "schema": {"type": "integer", "minimum": 0}});
    let text = |summary: &str, kind: &str| json!({"get": {"summary": summary, "responses": {"200": {"description": "Done", "content": {kind: {"schema": {"type": "string"}}}}}}});
    let (event, ids) = (schemas.event(), json!({"type": "array", "items": {"type": "string"}}));
    let result = object(
        json!({"result": {"enum": ["accepted", "duplicate", "rejected"]}, "event": {"type": ["string", "null"]}, "code": schemas.of::<Code>(), "reason": {"type": "string"}}),
    );
    let results = object(json!({"results": {"type": "array", "items": result}}));
    let channel = json!({"name": "channel", "in": "path", "required": true, "schema": {"enum": ["floor", "office"]}});
    let mut events = post(
        "Send events; needs that channel's token",
        &[channel, in_path("sender")],
        json!({"anyOf": [event, {"type": "array", "items": event}]}),
        results.clone(),
    );
    events["post"]["responses"]["422"] =
        json!({"description": "Some were rejected; the others are stored", "content": content(results)});
    let paths = json!({
        "/api/status": get("Counts, and whether anything is pending", &[], schemas.of::<Status>()),
        "/api/plan": get("The latest revision with the facts since, or an earlier one", &[number("revision"), number("position")], schemas.of::<Plan>()),
        "/api/board": get("Closed shifts, breakdowns, changeovers, loads and the approved plan", &[], schemas.of::<Board>()),
        "/api/plant": get("The running plant, for `replan sync`", &[], schemas.of::<crate::formats::sync::Piece>()),
        "/api/machines": get("The machines in service", &[], object(json!({"plant": {"type": "string"}, "timezone": {"type": "string"}, "machines": ids}))),
        "/api/dispatch/{machine}": get("A machine's running and next works, and whether it is `down`", &[in_path("machine")], schemas.of::<DispatchMessage>()),
        "/api/orders/{order}/chain": get("The works that decide when an order ends, from its last", &[in_path("order")], object(json!({"works": ids}))),
        "/api/rejections": get("The latest rejected events", &[], schemas.of::<Vec<LogLine>>()),
        "/api/messages": get("Published messages after a number; they are kept for at least ten minutes", &[number("after")], schemas.of::<Vec<Message>>()),
        "/api/stream": text("The same as server-sent events named by topic, and `status` every second. Last-Event-ID resumes", "text/event-stream"),
        "/api/what-if": post("What some events or actions would do", &[], schemas.of::<WhatIf>(), schemas.of::<Prospect>()),
        "/api/promise": post("When a new order could be delivered", &[], schemas.of::<Enquiry>(), schemas.of::<Promise>()),
        "/api/events/{channel}/{sender}": events,
        "/healthz": text("200 while the process runs; needs no token", "text/plain"),
        "/readyz": text("200 while it takes events, else 503 with the reason; needs no token", "text/plain"),
        "/metrics": text("Prometheus metrics", "text/plain"),
    });
    json!({
        "openapi": "3.1.0",
        "info": {"title": "replan", "version": env!("CARGO_PKG_VERSION")},
        "paths": paths,
        "security": [{"token": []}, {}],
        "components": {"schemas": schemas.definitions(), "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}}},
    })
}
