//! Sparse undirected graphs.

mod panels;
mod sliced;
mod sparse;

pub(crate) use panels::{Shifted, chebyshev};
pub(crate) use sliced::Sliced;
pub use sparse::Graph;
