//! The reports: the estimated error, the suspect answers, and what the committee relies on.

mod estimate;
mod explanation;
mod suspects;

pub use estimate::Estimate;
pub(super) use estimate::estimate;
pub use explanation::Weight;
pub(super) use explanation::{importances, weights};
pub(super) use suspects::suspects;
