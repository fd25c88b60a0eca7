//! What the system tests share. Every process that a test starts listens on a free loopback port,
//! and ends with the test.

mod broker;
mod client;
mod command;
mod daemon;
mod folder;
mod json;
pub mod overrun;
pub mod paper;
mod ports;
mod process;
mod waiting;

pub use broker::Broker;
pub use client::Client;
pub use command::{ANY_PORT, Output, command, python, replan};
pub use daemon::{Daemon, TOKENS};
pub use folder::Folder;
pub use json::{list, read_json, row, unpaged};
pub use ports::{free_address, free_port};
pub use process::Process;
pub use waiting::eventually;
