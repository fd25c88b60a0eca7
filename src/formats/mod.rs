//! Files and messages: bytes in, model out, and back.

mod asyncapi;
pub mod export;
pub mod files;
pub mod gantt;
pub mod instances;
pub mod schemas;
pub mod subjects;
pub mod sync;
pub mod tables;
mod text;
pub mod wire;

pub use asyncapi::document as asyncapi;
