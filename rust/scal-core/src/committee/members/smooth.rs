//! Draws smooth borders with an RBF kernel, which suits classes that overlap.

use serde::{Deserialize, Serialize};

use super::gaussian_process::{GaussianProcess, KernelChoice};
use crate::committee::kernel::Kernel;
use crate::committee::metric::Metric;
use crate::committee::view::View;

pub(super) type Smooth = GaussianProcess<RadialBasis>;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(in crate::committee) struct RadialBasis;

impl KernelChoice for RadialBasis {
    const NAME: &'static str = "smooth";
    const METRIC: Metric = Metric::Distance;
    const ON_GRAPH: bool = false;

    fn kernel(view: &View) -> &dyn Kernel {
        &view.rbf
    }
}
