//! Sparse undirected graphs.

mod ordering;
mod sliced;
mod sparse;

pub(crate) use sliced::{Shifted, Sliced};
pub use sparse::Graph;
