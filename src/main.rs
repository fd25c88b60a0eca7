//! `replan` keeps a factory's plan true. `docs/architecture.md` says how the parts fit.

mod advice;
mod check;
mod cli;
mod client;
mod clock;
mod correction;
mod daemon;
mod formats;
mod model;
mod nats;
mod planner;
mod settings;
mod simulation;
mod state;
mod store;
#[cfg(test)]
mod testing;
mod web;

/// The system allocator keeps a heap for each thread, which doubles a large plant's memory.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    cli::run()
}
