//! K-subspace clustering with constraints, and the paper's ways of choosing a question.
//!
//! See Peng and Pavlidis, *Subspace Clustering with Active Learning* (2019). The [crate]'s own
//! example runs it.

pub mod blocks;
mod clustering;
mod constraints;
mod exact;
mod margins;
mod model;
mod partition;
mod restarts;
mod strategy;

pub use clustering::Kscc;
pub use model::{MAX_ITERATIONS, Model};
pub use restarts::{Restarts, ksc};
pub use strategy::Strategy;
