//! Loopback ports for the servers that tests start.

use std::net::TcpListener;
use std::sync::atomic::{AtomicU16, Ordering};

/// Ports come from below the range that the system hands out, so that one stays free while its server
/// restarts.
const FIRST_PORT: u16 = 10_000;
/// Each run of the tests takes a block by its process id, so that runs side by side seldom meet.
const BLOCKS: u32 = 20;
const PORTS_IN_BLOCK: u16 = 1_000;

pub fn free_port() -> u16 {
    static TAKEN: AtomicU16 = AtomicU16::new(0);
    let block = (std::process::id() % BLOCKS) as u16;
    loop {
        let within_block = TAKEN.fetch_add(1, Ordering::Relaxed) % PORTS_IN_BLOCK;
        let port = FIRST_PORT + block * PORTS_IN_BLOCK + within_block;
        if TcpListener::bind(("127.0.0.1", port)).is_ok() {
            return port;
        }
    }
}

pub fn free_address() -> String {
    format!("127.0.0.1:{}", free_port())
}
