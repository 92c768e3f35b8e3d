//! The neighbour graphs of the points: the two metrics, the search for nearest neighbours, and the
//! weights of the edges.

mod link_tables;
mod metric;
pub(super) mod neighbours;
mod scan;
mod search;

pub(super) use link_tables::{Groups, Sums, heaviest, normalise, row, rows_mut, symmetric, total};
pub(super) use metric::{ByMetric, Link, Metric};
pub(super) use search::{Fetch, Index, gather};
