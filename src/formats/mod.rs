//! Files and messages: bytes in, model out, and back.

pub mod export;
pub mod files;
pub mod gantt;
pub mod instances;
pub mod schemas;
pub mod subjects;
pub mod wire;
