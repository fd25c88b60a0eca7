//! From tables to a plant file. Each kind of table is read in a file of its own.

mod assemble;
mod calendars;
mod items;
mod materials;
mod orders;
mod resources;
mod route;
mod settings;
mod table_set;

pub use assemble::plant;
pub use resources::implied_resources;
