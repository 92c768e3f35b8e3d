//! One view of the nodes, in the forms that its members work on.

use ndarray::{Array1, Array2, ArrayView2, Axis, concatenate};
use serde::{Deserialize, Serialize};

use super::diffusion::Diffusion;
use super::input::Input;
use super::neighbours::{ByMetric, Index, Metric, QUERIES};
use super::pool::Pool;
use super::preprocessing::{Coordinates, Plan, Preprocessing};
use super::rbf::Rbf;
use super::settings::Settings;
use crate::linalg::{normalise_rows, product};
use crate::{Result, Rows, Runtime, tuning};

#[derive(Serialize, Deserialize)]
pub(super) struct View {
    pub name: String,
    pub preprocessing: Preprocessing,
    pub indexes: ByMetric<Index>,
    pub graphs: ByMetric<Diffusion>,
    pub rbf: Rbf,
    /// The first principal components of the nodes.
    pub principal: Rows,
    /// Those components, averaged over each node's surroundings and scaled to unit length.
    pub smoothed: Rows,
    /// Of the nodes' `columns`.
    pub mean: Array1<f32>,
    pub covariance: Array2<f64>,
    pub seed: u64,
}

impl View {
    pub fn new(input: &Input, pool: &Pool, settings: Settings, runtime: Runtime) -> Result<Self> {
        let Settings { directions, seed, .. } = settings;
        let (fewest, most) = tuning::PRINCIPAL_COMPONENTS.into_inner();
        let wanted =
            |clusters: usize| (tuning::COMPONENTS_PER_CLUSTER * clusters).clamp(fewest, most);
        let principal = settings.clusters.map_or(most, wanted);
        let sample = &pool.firsts[..tuning::PREPROCESSING_SAMPLE.min(pool.len())];
        let plan = Plan { directions, principal, standardise: !input.one_unit, seed };
        let preprocessing = Preprocessing::fit(input.matrix.gather(sample), plan, runtime)?;

        let blocks: Vec<&[usize]> = pool.firsts.chunks(QUERIES).collect();
        let blocks = runtime.map(usize::MAX, blocks.len(), |index, _| {
            Ok(preprocessing.apply(input.matrix.gather(blocks[index])))
        })?;
        let mut smoothed = stack(&blocks, |block| block.principal.view());
        let principal = Rows::new(smoothed.view())?;
        let indexes = ByMetric::from_fn(|metric| {
            Index::new(stack(&blocks, |block| block.under(metric)), metric)
        });
        drop(blocks);
        let graphs = ByMetric::try_from_fn(|metric| {
            Diffusion::new(indexes[metric].graph(runtime)?, seed, runtime)
        })?;
        smoothed -= &smoothed.mean_axis(Axis(0)).expect("nodes");
        for _ in 0..tuning::SMOOTHING_STEPS {
            smoothed =
                (graphs[Metric::Distance].average(smoothed.clone(), runtime)? + smoothed) / 2.0;
        }
        normalise_rows(smoothed.view_mut());
        let smoothed = Rows::new(smoothed.view())?;
        let rbf = Rbf::new(indexes[Metric::Distance].nodes.view(), runtime)?;
        let columns = &indexes[Metric::Distance].nodes;
        let mean = columns.mean_axis(Axis(0)).expect("nodes");
        let centred = columns - &mean;
        let covariance = product(centred.t(), centred.view()).mapv(f64::from) / pool.len() as f64;
        Ok(Self {
            name: input.name.to_owned(),
            preprocessing,
            indexes,
            graphs,
            rbf,
            principal,
            smoothed,
            mean,
            covariance,
            seed,
        })
    }

    /// The nodes' scaled columns, or their leading directions if the view is wide.
    pub fn columns(&self) -> ArrayView2<'_, f32> {
        self.indexes[Metric::Distance].nodes.view()
    }
}

fn stack<T: Clone>(
    blocks: &[Coordinates],
    part: impl Fn(&Coordinates) -> ArrayView2<T>,
) -> Array2<T> {
    concatenate(Axis(0), &blocks.iter().map(part).collect::<Vec<_>>()).expect("blocks of one width")
}
