//! Sparse undirected graphs.

mod ordering;
mod panels;
mod sliced;
mod sparse;

pub(crate) use panels::Shifted;
pub(crate) use sliced::Sliced;
pub use sparse::Graph;
