//! Files and messages: bytes in, model out, and back.

pub mod export;
pub mod files;
pub mod instances;
pub mod subjects;
pub mod wire;
