//! Spreads answers between rows that point the same way, as rows of one subspace do.

use serde::{Deserialize, Serialize};

use super::gaussian_process::{GaussianProcess, KernelChoice};
use crate::committee::kernel::Kernel;
use crate::committee::metric::Metric;
use crate::committee::view::View;

pub(super) type Angles = GaussianProcess<AngleGraph>;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(in crate::committee) struct AngleGraph;

impl KernelChoice for AngleGraph {
    const NAME: &'static str = "angles";
    const METRIC: Metric = Metric::Angle;
    const ON_GRAPH: bool = true;

    fn kernel(view: &View) -> &dyn Kernel {
        &view.graphs[Self::METRIC]
    }
}
