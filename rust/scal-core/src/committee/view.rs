//! One view of the nodes, in the forms that its members work on.

use std::ops::RangeInclusive;

use ndarray::{Array1, Array2, ArrayView2, Axis};
use serde::{Deserialize, Serialize};

use super::data::{Input, Plan, Points, Preprocessing, Settings, Tokens};
use super::graph::ByMetric;
use super::kernels::{Diffusion, Rbf};
use super::nodes::{PointGraph, Pool, Space, representatives};
use crate::linalg::{normalise_rows, product};
use crate::{Result, Rows, Runtime};

/// The points that scaling, whitening and principal directions are fitted to.
const PREPROCESSING_SAMPLE: usize = 3000;
/// The principal components that the mixture gets for each cluster.
const COMPONENTS_PER_CLUSTER: usize = 5;
/// The limits on the number of principal components. With no stated number of clusters it is the
/// upper one.
const PRINCIPAL_COMPONENTS: RangeInclusive<usize> = 40..=60;
/// The most principal components where their variances are about equal.
const MOST_EQUAL_COMPONENTS: usize = 128;
/// The share of the nodes, as one in this many, that the views after the first choose together.
const OTHER_VIEWS_ONE_IN: usize = 4;
/// The steps of the lazy random walk that smooths the nodes for spherical clusters.
const SMOOTHING_STEPS: usize = 6;

/// One view's preprocessing, coordinates, graphs and kernels.
#[derive(Serialize, Deserialize)]
pub(crate) struct View {
    pub name: String,
    pub preprocessing: Preprocessing,
    pub space: Space,
    pub graphs: ByMetric<Diffusion>,
    pub rbf: Rbf,
    /// The first principal components of the nodes.
    pub principal: Rows,
    /// Those components, averaged over each node's surroundings and scaled to unit length.
    pub smoothed: Rows,
    /// The mean of the nodes' columns.
    pub mean: Array1<f32>,
    /// The covariance of the nodes' columns.
    pub covariance: Array2<f64>,
    /// The tokens of each node, and then of each point unless all are nodes.
    pub tokens: Option<Tokens>,
    pub seed: u64,
}

impl View {
    /// A view of each input, and the nodes that they share.
    pub fn all(
        inputs: &[Input],
        points: &Points,
        settings: Settings,
        runtime: Runtime,
    ) -> Result<(Vec<Self>, Pool)> {
        let sample = points.rows_of(0..PREPROCESSING_SAMPLE.min(points.len()) as u32);
        let is_large = points.len() > settings.pool;
        let mut chosen = if is_large { Vec::new() } else { (0..points.len() as u32).collect() };
        let mut parts = Vec::new();
        for (index, input) in inputs.iter().enumerate() {
            let plan = plan(input, settings);
            let preprocessing = Preprocessing::fit(input.matrix.gather(&sample), plan, runtime)?;
            let point_graph = PointGraph::new(input, points, &preprocessing, is_large, runtime)?;
            if is_large {
                let most = share_of_pool(settings.pool, index, inputs.len());
                chosen.extend(representatives(
                    point_graph.edges.view(),
                    &points.counts,
                    most,
                    runtime,
                )?);
            }
            parts.push((input.name, preprocessing, point_graph));
        }
        let pool = Pool::new(points, chosen);
        let view = |(name, preprocessing, point_graph)| {
            Self::new(name, preprocessing, point_graph, &pool, settings.seed, runtime)
        };
        Ok((parts.into_iter().map(view).collect::<Result<_>>()?, pool))
    }

    fn new(
        name: &str,
        preprocessing: Preprocessing,
        point_graph: PointGraph,
        pool: &Pool,
        seed: u64,
        runtime: Runtime,
    ) -> Result<Self> {
        let (space, ByMetric { angle, distance }) =
            Space::new(point_graph, pool, &preprocessing, runtime)?;
        let columns = space.node_columns.view();
        let ((angle, rbf), (distance, principal, smoothed, (mean, covariance))) = runtime.join(
            |runtime| Ok((Diffusion::new(angle, seed, runtime)?, Rbf::new(columns, runtime)?)),
            |runtime| {
                let graph = Diffusion::new(distance, seed, runtime)?;
                let components = preprocessing.principal_of(columns);
                let principal = Rows::new(components.view())?;
                let smoothed = smoothed(components, &graph, runtime)?;
                Ok((graph, principal, smoothed, moments(columns)))
            },
        )?;
        let graphs = ByMetric { angle, distance };
        let name = name.to_owned();
        Ok(Self {
            name,
            preprocessing,
            space,
            graphs,
            rbf,
            principal,
            smoothed,
            mean,
            covariance,
            tokens: None,
            seed,
        })
    }

    /// Copies the tokens of the input that it was made from, if that has any.
    pub fn keep_tokens(&mut self, input: &Input, points: &Points, pool: &Pool) {
        let others = 0..if pool.holds_every_point() { 0 } else { points.len() as u32 };
        let rows = || points.rows_of(pool.points.iter().copied().chain(others));
        self.tokens = input.tokens.map(|table| Tokens::gather(table, &rows()));
    }

    /// The tokens of each node, or nothing at all if the view has none.
    pub fn node_tokens(&self) -> Vec<&[i8]> {
        let of_node = |node| Some(self.tokens.as_ref()?.of(node));
        (0..self.columns().nrows()).map_while(of_node).collect()
    }

    /// The nodes' scaled columns, or their leading directions if the view is wide.
    pub fn columns(&self) -> ArrayView2<'_, f32> {
        self.space.node_columns.view()
    }
}

/// The nodes' `components`, centred, averaged over their surroundings and scaled to unit length.
fn smoothed(mut components: Array2<f64>, graph: &Diffusion, runtime: Runtime) -> Result<Rows> {
    components -= &components.mean_axis(Axis(0)).expect("nodes");
    for _ in 0..SMOOTHING_STEPS {
        components = (graph.average(components.clone(), runtime)? + components) / 2.0;
    }
    normalise_rows(components.view_mut());
    Rows::new(components.view())
}

/// The mean and the covariance of the nodes' columns.
fn moments(columns: ArrayView2<f32>) -> (Array1<f32>, Array2<f64>) {
    let mean = columns.mean_axis(Axis(0)).expect("nodes");
    let centred = &columns - &mean;
    (mean, product(centred.t(), centred.view()).mapv(f64::from) / columns.nrows() as f64)
}

/// The number of nodes that a view chooses. The first view is the most informative.
fn share_of_pool(pool: usize, view: usize, views: usize) -> usize {
    let each = pool / OTHER_VIEWS_ONE_IN / (views - 1).max(1);
    if view == 0 { pool - each * (views - 1) } else { each }
}

fn plan(input: &Input, Settings { clusters, directions, seed, .. }: Settings) -> Plan {
    let (fewest, most) = PRINCIPAL_COMPONENTS.into_inner();
    let wanted = |limit| {
        clusters.map_or(most, |clusters| (COMPONENTS_PER_CLUSTER * clusters).clamp(fewest, limit))
    };
    Plan {
        directions,
        principal: (wanted(most), wanted(MOST_EQUAL_COMPONENTS)),
        standardise: !input.one_unit,
        seed,
    }
}
