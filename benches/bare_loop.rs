//! The least that any durable consumer must do: fetch, commit with `synchronous=FULL`, acknowledge.
//! `benches/daemon.py` runs it on the stream that the daemon has just read. Prints events a second.

use anyhow::{Context, Result, anyhow};
use async_nats::jetstream::consumer::{AckPolicy, pull};
use futures_util::StreamExt;
use std::time::Instant;

#[tokio::main]
async fn main() -> Result<()> {
    let [url, stream, database] = ["BENCH_NATS", "BENCH_STREAM", "BENCH_DB"]
        .map(|name| std::env::var(name).context("run this through `make bench`"));
    let mut database = rusqlite::Connection::open(database?)?;
    database.execute_batch("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE log (position INTEGER PRIMARY KEY, body BLOB)")?;
    let stream = async_nats::jetstream::new(async_nats::connect(url?).await?).get_stream(stream?).await?;
    let count = stream.cached_info().state.messages as usize;
    let consumer = stream
        .create_consumer(pull::Config { ack_policy: AckPolicy::All, max_ack_pending: 16_000, ..Default::default() })
        .await?;
    let began = Instant::now();
    for fetched in (0..count).step_by(500) {
        let batch: Vec<_> = consumer.fetch().max_messages(500.min(count - fetched)).messages().await?.collect().await;
        let batch = batch.into_iter().collect::<Result<Vec<_>, _>>().map_err(|error| anyhow!(error))?;
        let transaction = database.transaction()?;
        for message in &batch {
            transaction.prepare_cached("INSERT INTO log (body) VALUES (?)")?.execute([&message.payload[..]])?;
        }
        transaction.commit()?;
        batch.last().context("an empty fetch")?.ack().await.map_err(|error| anyhow!(error))?;
    }
    println!("{}", count as f64 / began.elapsed().as_secs_f64());
    Ok(())
}
