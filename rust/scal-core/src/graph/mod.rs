//! Sparse undirected graphs.

mod sliced;
mod sparse;

pub(crate) use sliced::Sliced;
pub use sparse::Graph;
