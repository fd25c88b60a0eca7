//! The real binary against real brokers. `make test` provides `nats-server` and the Python clients.

mod commands;
mod deciding;
mod harness;
mod serving;
mod simulation;
mod web;
