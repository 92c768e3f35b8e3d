//! The reports: the estimated error, the forecasts, the suspect answers, and what the committee
//! relies on.

mod estimate;
mod explanation;
mod forecasts;
mod suspects;

pub use estimate::Estimate;
pub(super) use estimate::estimate;
pub use explanation::Weight;
pub(super) use explanation::{importances, weights};
pub use forecasts::Forecasts;
pub(super) use forecasts::forecasts;
pub(super) use suspects::suspects;
