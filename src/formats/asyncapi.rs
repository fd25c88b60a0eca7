//! The description of the subjects. Its schemas are generated from the types.

use super::schemas::Schemas;
use super::wire::{DispatchMessage, FactsMessage, RejectedMessage, RevisionMessage, Status};
use crate::model::{Escalation, Group, Plan, Proposal};
use crate::state::{Enquiry, Promise, Prospect, WhatIf};
use serde_json::{Value, json};

pub fn document() -> Value {
    let mut schemas = Schemas::under("/components/schemas");
    let page = json!({"type": "object", "properties": {"page": {"type": "integer"}, "revision": {"type": "integer"}, "position": {"type": "integer"}}});
    let subjects = [
        ("in.floor.{sender}", "Reports from a terminal", schemas.event(), None),
        ("in.office.{sender}", "Orders, decisions and changes to the plant", schemas.event(), None),
        ("out.plan", "A revision, with what it changed", schemas.of::<RevisionMessage>(), None),
        ("out.facts", "Reports that needed no revision", schemas.of::<FactsMessage>(), None),
        ("out.dispatch.{machine}", "A machine's running and next works", schemas.of::<DispatchMessage>(), None),
        (
            "out.escalation.{escalation}",
            "An escalation was opened, changed or resolved",
            schemas.of::<Escalation>(),
            None,
        ),
        ("out.group.{group}", "Escalations with one cause", schemas.of::<Group>(), None),
        ("out.proposal", "A correction that waits for approval", schemas.of::<Proposal>(), None),
        ("out.rejected.{sender}", "Why an event was refused", schemas.of::<RejectedMessage>(), None),
        ("query.plan", "The plan, in pages", page, Some(schemas.of::<Plan>())),
        (
            "query.status",
            "Counts, and whether anything is pending",
            json!({"type": "object"}),
            Some(schemas.of::<Status>()),
        ),
        (
            "query.what_if",
            "What some events or actions would do",
            schemas.of::<WhatIf>(),
            Some(schemas.of::<Prospect>()),
        ),
        (
            "query.promise",
            "When a new order could be delivered",
            schemas.of::<Enquiry>(),
            Some(schemas.of::<Promise>()),
        ),
    ];
    let (mut channels, mut operations) = (json!({}), json!({}));
    for (subject, summary, payload, reply) in subjects {
        let (address, name) = (format!("replan.{{plant}}.{subject}"), itertools::join(subject.split('.').take(2), "_"));
        let variables = address.split('.').filter_map(|token| token.strip_prefix('{')?.strip_suffix('}'));
        let parameters: Value =
            variables.map(|name| (name, json!({"description": "An id, percent-encoded"}))).collect();
        let link = |name: &str| json!({"$ref": format!("#/channels/{name}")});
        channels[&name] =
            json!({"address": address, "parameters": parameters, "messages": {"message": {"payload": payload}}});
        let action = if subject.starts_with("out.") { "send" } else { "receive" };
        operations[&name] = json!({"action": action, "summary": summary, "channel": link(&name)});
        if let Some(reply) = reply {
            let inbox = format!("{name}_reply");
            channels[&inbox] = json!({"address": null, "messages": {"message": {"payload": reply}}});
            operations[&name]["reply"] = json!({"channel": link(&inbox)});
        }
    }
    json!({
        "asyncapi": "3.0.0",
        "info": {"title": "replan", "version": env!("CARGO_PKG_VERSION")},
        "defaultContentType": "application/json",
        "channels": channels,
        "operations": operations,
        "components": {"schemas": schemas.definitions()},
    })
}
