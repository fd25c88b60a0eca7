//! The paper's own methods. Each works in the paper's world of plain durations, and hands its
//! machines and its order of works to the timing step, which is the paper's shift back to the start
//! of the period and knows everything that the paper leaves out.

mod aggregate;
mod backward;
mod conflict;
mod coordinate;
mod last_row;
mod network;
mod options;
mod stage;
mod started;
#[cfg(test)]
mod tests;
mod timeline;
mod universal;

pub use options::Options;
pub use stage::Problems;

use super::draft::Draft;
use super::method::Method;
use super::problem::Placement;
use backward::{Backward, OnConflict};
use network::Network;

/// Gives up, with `None`, as soon as `out_of_time` says so.
pub fn propose(
    method: Method,
    shifted: &Draft,
    options: &Options,
    out_of_time: &dyn Fn() -> bool,
) -> Option<Vec<Placement>> {
    let network = Network::new(shifted.problem);
    let on_conflict = match method {
        Method::Basic => OnConflict::Separate,
        Method::Alt1 => OnConflict::FollowCoordinated,
        Method::Alt2 => OnConflict::FindReserve,
        Method::Alt3 => OnConflict::ShiftLesser,
        Method::Alt4 => OnConflict::ShiftLesserUnlessMost,
        Method::Universal => return universal::propose(&network, shifted, options, out_of_time),
        Method::LastRow => return last_row::propose(&network, shifted, options, out_of_time),
        Method::Best | Method::Search | Method::Shift => return None,
    };
    let coordinated = coordinate::plan(&network, &[], options, out_of_time)?;
    Backward::new(&network, &coordinated, on_conflict, options.problems, &[]).run(out_of_time)
}
