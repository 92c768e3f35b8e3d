//! The nodes: the points that the members learn on, their graphs, and every other row as a weighted
//! mean of them.

mod aggregation;
mod coarsening;
mod pool;
mod space;

pub(super) use aggregation::representatives;
pub(super) use pool::{MANY_NODES, Pool};
pub(super) use space::{Interpolated, PointGraph, Space, coordinates};
