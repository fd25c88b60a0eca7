use crate::formats::subjects;
use crate::formats::wire::{Message, RejectedMessage};
use crate::model::{PlantId, SenderId};
use crate::settings::Settings;
use crate::state::Channel;
use anyhow::{Context, Result};
use bytes::Bytes;
use serde_json::Value;
use std::time::Duration;

pub struct OverHttp {
    agent: ureq::Agent,
    address: String,
    token: String,
}

impl OverHttp {
    pub fn new(address: String, settings: &Settings) -> Self {
        let config = ureq::Agent::config_builder()
            .http_status_as_error(false)
            .proxy(None)
            .timeout_global(Some(Duration::from_secs(30)));
        let token = [&settings.office_token, &settings.floor_token, &settings.view_token]
            .into_iter()
            .find_map(Clone::clone)
            .unwrap_or_default();
        Self { agent: config.build().into(), address, token }
    }

    /// A POST if there is a body.
    async fn call(&self, path: &str, body: Option<Bytes>) -> Result<Bytes> {
        let (agent, url, token) =
            (self.agent.clone(), format!("{}/api/{path}", self.address), format!("Bearer {}", self.token));
        let call = move || {
            let mut response = match body {
                Some(body) => agent.post(url).header("Authorization", token).send(&body[..]),
                None => agent.get(url).header("Authorization", token).call(),
            }?;
            response.body_mut().with_config().read_to_vec()
        };
        Ok(tokio::task::spawn_blocking(call)
            .await?
            .with_context(|| format!("no daemon answers at {}; is `replan serve` running?", self.address))?
            .into())
    }

    async fn json(&self, path: &str, body: Option<Bytes>) -> Result<Value> {
        let reply: Value = serde_json::from_slice(&self.call(path, body).await?)?;
        reply["error"].as_str().map_or(Ok(()), |error| Err(anyhow::anyhow!("{error}")))?;
        Ok(reply)
    }

    pub async fn plant(&self) -> Result<PlantId> {
        Ok(serde_json::from_value(self.json("machines", None).await?["plant"].take())?)
    }

    pub async fn ask(&self, query: &str, request: &Value) -> Result<Bytes> {
        match query {
            "what_if" | "promise" => self.call(&query.replace('_', "-"), Some(request.to_string().into())).await,
            _ => {
                self.call(
                    &request["revision"]
                        .as_u64()
                        .map_or(query.into(), |revision| format!("{query}?revision={revision}")),
                    None,
                )
                .await
            }
        }
    }

    pub async fn send(&self, sender: &SenderId, events: &[(Channel, Bytes)]) -> Result<Vec<RejectedMessage>> {
        let mut rejections = Vec::new();
        for (channel, body) in events {
            let mut result = self
                .json(&format!("events/{}/{}", channel.name(), subjects::encode(sender)), Some(body.clone()))
                .await?;
            if result["results"][0]["result"] == "rejected" {
                rejections.push(serde_json::from_value(result["results"][0].take())?);
            }
        }
        Ok(rejections)
    }

    pub async fn drain(&self, seen: &mut u64) -> Result<Vec<Message>> {
        let mut all = Vec::new();
        loop {
            let messages: Vec<Message> =
                serde_json::from_slice(&self.call(&format!("messages?after={seen}"), None).await?)?;
            let Some(last) = messages.last() else { return Ok(all) };
            *seen = last.number;
            all.extend(messages);
        }
    }
}
