//! How a cluster's covariance and tail change when rows leave or join it.

mod change;
mod exact;
mod expansion;
mod influence;
mod secular;

pub use change::Change;
pub(crate) use exact::{exact_influences, work_per_row};
pub use expansion::Perturbed;
pub use influence::{Move, addition_influence, deletion_influence};
