//! A new standby's first copy of the log, from the active daemon.

use super::streams::Broker;
use crate::daemon::Handle;
use crate::formats::subjects;
use crate::store::beside;
use anyhow::{Context, Result, bail};
use async_nats::Request;
use futures_util::StreamExt;
use std::io::{Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::time::Duration;

/// A request is `<copy> <offset>`, with a number of the standby's choosing. The reply is the bytes
/// from there on, and an empty one is the end.
const SUBJECT: &str = "peer.copy";

pub async fn serve(broker: Broker, daemon: Handle) -> Result<()> {
    let mut requests = broker.client.subscribe(subjects::full(&broker.plant, SUBJECT)).await?;
    let mut open: Vec<(u64, std::fs::File)> = Vec::new();
    while let Some(request) = requests.next().await {
        let numbers: Vec<u64> = String::from_utf8_lossy(&request.payload).split(' ').flat_map(str::parse).collect();
        let (Some(reply), [copy, offset]) = (request.reply, &numbers[..]) else { continue };
        if *offset == 0 {
            let path = beside(&daemon.settings.db, &format!(".copy-{copy}"));
            // The open file outlives its name, so that no copy is ever left behind.
            let made = daemon
                .read(move |log| {
                    log.back_up(&path).and_then(|()| Ok((std::fs::File::open(&path)?, std::fs::remove_file(&path)?).0))
                })
                .await;
            open.drain(..open.len().saturating_sub(2));
            open.extend(
                made.inspect_err(|error| tracing::error!(%error, "cannot copy the log for a standby"))
                    .map(|file| (*copy, file)),
            );
        }
        let Some((_, file)) = open.iter_mut().find(|(number, _)| number == copy) else { continue };
        let mut part = Vec::new();
        if file
            .seek(SeekFrom::Start(*offset))
            .and_then(|_| file.take(super::room(&broker.client) as u64).read_to_end(&mut part))
            .is_ok()
        {
            open.retain(|(number, _)| number != copy || !part.is_empty());
            broker.client.publish(reply, part.into()).await?;
        }
    }
    bail!("the broker ended the subscription for standbys")
}

pub async fn fetch(broker: &Broker, to: &Path) -> Result<()> {
    let (copy, mut file, mut offset) = (fastrand::u64(..), std::fs::File::create(to)?, 0);
    loop {
        let patience = Duration::from_secs(if offset == 0 { 120 } else { 10 });
        let request = Request::new().payload(format!("{copy} {offset}").into()).timeout(Some(patience));
        let reply = broker.client.send_request(subjects::full(&broker.plant, SUBJECT), request).await;
        let part = reply
            .context("this daemon needs a copy of the log, and no active daemon answers; start the one that has it")?
            .payload;
        if part.is_empty() {
            return Ok(file.sync_all()?);
        }
        file.write_all(&part)?;
        offset += part.len();
    }
}
