//! Spreads answers between rows that lie close together, and so along curved clusters.

use serde::{Deserialize, Serialize};

use super::gaussian_process::{GaussianProcess, KernelChoice};
use crate::committee::kernel::Kernel;
use crate::committee::metric::Metric;
use crate::committee::view::View;

pub(super) type Neighbours = GaussianProcess<DistanceGraph>;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(in crate::committee) struct DistanceGraph;

impl KernelChoice for DistanceGraph {
    const NAME: &'static str = "neighbours";
    const METRIC: Metric = Metric::Distance;
    const ON_GRAPH: bool = true;

    fn kernel(view: &View) -> &dyn Kernel {
        &view.graphs[Self::METRIC]
    }
}
