//! Gaussian-process regression of the one-hot answers, under any covariance.
//!
//! See Rasmussen and Williams, *Gaussian Processes for Machine Learning* (2006), 2.2 and 5.4.2.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, aview1, s};
use serde::{Deserialize, Serialize};

use super::kernel::Kernel;
use crate::committee::graph::Link;
use crate::linalg::add_product;
use crate::simd::{dot, vectorised};
use crate::{Answers, Result, Runtime};

/// The variance of the noise that a regression assumes in an answer.
pub(super) const ANSWER_NOISE: f64 = 1e-3;
/// The most entries of the answers' covariances that a regression on a graph caches.
const MOST_KEPT_COVARIANCES: usize = 3_000_000;
/// The answers that a regression takes exactly. A later one moves only the nodes around it.
pub(super) const MOST_EXACT_ANSWERS: usize = 1280;

/// A function that gives the nodes that a local update at a node moves, itself among them, each
/// with its share of the move.
pub(crate) type Neighbourhood<'a> = &'a dyn Fn(usize) -> Vec<Link>;

/// An answer, at a weighted mean of nodes.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Observation {
    pub row: usize,
    pub class: usize,
    pub links: Vec<Link>,
}

/// The weighted mean of the rows of `table` that `links` describe.
pub(crate) fn interpolate(links: &[Link], table: ArrayView2<f64>) -> Array1<f64> {
    let mut sum = Array1::zeros(table.ncols());
    links
        .iter()
        .for_each(|&(node, weight)| sum.scaled_add(weight.into(), &table.row(node as usize)));
    sum
}

/// The posterior mean at every node, updated one round of answers at a time.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Regression {
    observations: Vec<Observation>,
    /// G, the inverse of the Cholesky factor of the observations' covariance. Row i has i + 1
    /// entries, and is never changed, so an answer costs O(observations²).
    factor: Vec<Vec<f64>>,
    /// Each observation's covariance with every node, for as long as these fit in little memory.
    /// They halve the applications of a global kernel.
    covariances: Vec<Arc<[f32]>>,
    /// The posterior mean: a row for each class and a column for each node.
    scores: Array2<f64>,
    /// The answers that came once there were too many for exact updates, each with its scores
    /// before.
    local_updates: Vec<(Observation, Array1<f64>)>,
    rows: BTreeSet<usize>,
}

impl Regression {
    pub fn new(nodes: usize) -> Self {
        Self {
            observations: Vec::new(),
            factor: Vec::new(),
            covariances: Vec::new(),
            scores: Array2::zeros((0, nodes)),
            local_updates: Vec::new(),
            rows: BTreeSet::new(),
        }
    }

    /// The posterior mean: a row for each node and a column for each class.
    pub fn scores(&self) -> ArrayView2<'_, f64> {
        self.scores.t()
    }

    pub fn len(&self) -> usize {
        self.observations.len()
    }

    pub fn has_observed(&self, row: usize) -> bool {
        self.rows.contains(&row)
    }

    /// The score of an answer's class, less the best of the others.
    pub fn margin(&self, observation: &Observation) -> f64 {
        let mut scores = interpolate(&observation.links, self.scores());
        let of_answer = std::mem::take(&mut scores[observation.class]);
        of_answer - scores.fold(0.0, |most, &score| score.max(most))
    }

    /// Makes room for this many classes.
    pub fn widen(&mut self, classes: usize) {
        let (before, nodes) = self.scores.dim();
        if classes > before {
            let mut wider = Array2::zeros((classes, nodes));
            wider.slice_mut(s![..before, ..]).assign(&self.scores);
            self.scores = wider;
        }
    }

    /// Learns answers for new rows, in one or two applications of the covariance. Once there are
    /// many, an answer can move only the nodes `around` it, and is taken in by those alone.
    pub fn observe(
        &mut self,
        (kernel, around): (&dyn Kernel, Neighbourhood),
        mut fresh: Vec<Observation>,
        runtime: Runtime,
    ) -> Result<()> {
        self.rows.extend(fresh.iter().map(|observation| observation.row));
        let first = self.observations.len();
        let late = fresh.split_off(MOST_EXACT_ANSWERS.saturating_sub(first).min(fresh.len()));
        if !fresh.is_empty() {
            self.extend(kernel, fresh, runtime)?;
            self.add_scores(kernel, first..self.observations.len(), runtime)?;
        }
        self.observe_locally(late, around);
        Ok(())
    }

    /// Whether so many more exact answers would take a global kernel two applications.
    pub fn is_slow_to_observe(&self, kernel: &dyn Kernel, count: usize) -> bool {
        kernel.is_global() && !self.keeps_covariances(self.observations.len() + count)
    }

    fn keeps_covariances(&self, observations: usize) -> bool {
        observations * self.scores.ncols() <= MOST_KEPT_COVARIANCES
    }

    /// Learns answers for new rows by moving only the nodes `around` each.
    pub fn observe_locally(&mut self, fresh: Vec<Observation>, around: Neighbourhood) {
        self.rows.extend(fresh.iter().map(|observation| observation.row));
        fresh.into_iter().for_each(|observation| self.update_locally(observation, around));
    }

    /// Moves the scores around an answer by its residual, in place of an exact update.
    fn update_locally(&mut self, observation: Observation, around: Neighbourhood) {
        let before = interpolate(&observation.links, self.scores());
        let mut residual = -&before;
        residual[observation.class] += 1.0;
        for &(node, share) in &observation.links {
            for (other, effect) in around(node as usize) {
                self.scores
                    .column_mut(other as usize)
                    .scaled_add((share * effect).into(), &residual);
            }
        }
        self.local_updates.push((observation, before));
    }

    /// How far each node's scores would move for a unit move at `node`, if that were answered.
    /// Later calls take it as answered. The scores are not updated, so use it on a copy.
    pub fn assume_answered(
        &mut self,
        (kernel, around): (&dyn Kernel, Neighbourhood),
        node: usize,
        runtime: Runtime,
    ) -> Result<Array1<f64>> {
        if self.observations.len() >= MOST_EXACT_ANSWERS {
            let mut effects = Array1::zeros(self.scores.ncols());
            around(node).into_iter().for_each(|(at, effect)| effects[at as usize] = effect.into());
            return Ok(effects);
        }
        self.extend(
            kernel,
            vec![Observation { row: usize::MAX, class: 0, links: vec![(node as u32, 1.0)] }],
            runtime,
        )?;
        let column =
            self.influence(kernel, self.observations.len() - 1, runtime)?.remove_axis(Axis(1));
        Ok(&column / column[node].max(f64::EPSILON))
    }

    /// C times one row of G: the covariance with that observation, given the observations before
    /// it, scaled.
    fn influence(
        &self,
        kernel: &dyn Kernel,
        observation: usize,
        runtime: Runtime,
    ) -> Result<Array2<f64>> {
        self.weighted_covariances(
            kernel,
            aview1(&self.factor[observation]).insert_axis(Axis(1)),
            runtime,
        )
    }

    /// C times `weights`, which has a row for each observation. The result has one for each node.
    fn weighted_covariances(
        &self,
        kernel: &dyn Kernel,
        weights: ArrayView2<f64>,
        runtime: Runtime,
    ) -> Result<Array2<f64>> {
        if self.covariances.len() < self.observations.len() {
            return kernel.apply(self.scatter_to_nodes(weights), runtime);
        }
        let mut sums = Array2::zeros((weights.ncols(), self.scores.ncols()));
        for (sums, weights) in sums.rows_mut().into_iter().zip(weights.columns()) {
            let sums = sums.into_slice().expect("standard layout");
            for (column, &weight) in self.covariances.iter().zip(weights) {
                vectorised(
                    #[inline(always)]
                    || {
                        for (sum, &entry) in sums.iter_mut().zip(column.iter()) {
                            *sum += weight * f64::from(entry);
                        }
                    },
                );
            }
        }
        Ok(sums.reversed_axes())
    }

    /// Adds observations, and a row of G for each.
    fn extend(
        &mut self,
        kernel: &dyn Kernel,
        fresh: Vec<Observation>,
        runtime: Runtime,
    ) -> Result<()> {
        let first = self.observations.len();
        self.observations.extend(fresh);
        let indicators = self.indicators(&self.observations[first..]);
        let among = if kernel.is_global() && self.keeps_covariances(self.observations.len()) {
            let columns = kernel.apply(indicators, runtime)?;
            let single =
                |column: ArrayView1<f64>| column.iter().map(|&entry| entry as f32).collect();
            self.covariances.extend(columns.columns().into_iter().map(single));
            self.at_observations(|nodes| Ok(columns.select(Axis(0), nodes)))?
        } else {
            self.covariances = Vec::new();
            self.at_observations(|nodes| kernel.apply_at(nodes, indicators, runtime))?
        };
        for (new, column) in (first..).zip(among.columns()) {
            let (mut row, explained) = self.regress(column.slice(s![..new]));
            let deviation = ((column[new] - explained).max(0.0) + ANSWER_NOISE).sqrt();
            row.push(1.0);
            self.factor.push(row.iter().map(|weight| weight / deviation).collect());
        }
        Ok(())
    }

    /// Changes the classes of rows that it has learned to those in `answers`.
    pub fn revise(
        &mut self,
        (kernel, around): (&dyn Kernel, Neighbourhood),
        answers: &Answers,
        runtime: Runtime,
    ) -> Result<()> {
        let class_of = |row| answers.class_of(row).expect("an observation is an answer");
        let mut has_changed = false;
        for observation in self
            .observations
            .iter_mut()
            .chain(self.local_updates.iter_mut().map(|update| &mut update.0))
        {
            has_changed |= std::mem::replace(&mut observation.class, class_of(observation.row))
                != observation.class;
        }
        if has_changed {
            self.scores.fill(0.0);
            self.add_scores(kernel, 0..self.observations.len(), runtime)?;
            for (observation, _) in std::mem::take(&mut self.local_updates) {
                self.update_locally(observation, around);
            }
        }
        Ok(())
    }

    /// For the covariances c of something with the observations: −GᵀGc, and the variance explained.
    fn regress(&self, covariances: ArrayView1<f64>) -> (Vec<f64>, f64) {
        let (covariances, mut weights) = (covariances.to_vec(), vec![0.0; self.factor.len()]);
        let mut explained = 0.0;
        vectorised(
            #[inline(always)]
            || {
                for row in &self.factor {
                    let along = dot(row, &covariances[..row.len()]);
                    weights
                        .iter_mut()
                        .zip(row)
                        .for_each(|(weight, entry)| *weight -= along * entry);
                    explained += along * along;
                }
            },
        );
        (weights, explained)
    }

    /// Adds C Gᵀ G Y for these rows of G, through whichever are fewer: the rows or the classes.
    fn add_scores(
        &mut self,
        kernel: &dyn Kernel,
        rows: Range<usize>,
        runtime: Runtime,
    ) -> Result<()> {
        if let [row] = &self.factor[rows.clone()] {
            let column = self.influence(kernel, rows.start, runtime)?;
            let innovation = self.class_sums(row).insert_axis(Axis(0));
            add_product(self.scores.view_mut(), 1.0, innovation.t(), column.t());
        } else {
            self.scores +=
                &self.weighted_covariances(kernel, self.dual_weights(rows).view(), runtime)?.t();
        }
        Ok(())
    }

    /// Gᵀ G Y over these rows of G: a row for each observation and a column for each class.
    fn dual_weights(&self, rows: Range<usize>) -> Array2<f64> {
        let mut weights = Array2::zeros((self.scores().ncols(), self.observations.len()));
        for row in &self.factor[rows] {
            for (mut weights, sum) in weights.rows_mut().into_iter().zip(self.class_sums(row)) {
                weights.slice_mut(s![..row.len()]).scaled_add(sum, &aview1(row));
            }
        }
        weights.reversed_axes()
    }

    fn class_sums(&self, weights: &[f64]) -> Array1<f64> {
        let mut sums = Array1::zeros(self.scores().ncols());
        self.observations
            .iter()
            .zip(weights)
            .for_each(|(observation, weight)| sums[observation.class] += weight);
        sums
    }

    /// The scores that each learned row would have, had it not been answered.
    pub fn leave_one_out(&self) -> impl Iterator<Item = (usize, Array1<f64>)> {
        let mut precisions = vec![0.0; self.observations.len()];
        for row in &self.factor {
            precisions.iter_mut().zip(row).for_each(|(sum, weight)| *sum += weight * weight);
        }
        let weights = self.dual_weights(0..self.observations.len());
        let exact = self.observations.iter().enumerate().map(move |(index, observation)| {
            let mut scores = &weights.row(index) / -precisions[index];
            scores[observation.class] += 1.0;
            (observation.row, scores)
        });
        exact.chain(self.local_updates.iter().map(|(observation, before)| {
            let widened = |class| before.get(class).copied().unwrap_or(0.0);
            (observation.row, (0..self.scores.nrows()).map(widened).collect())
        }))
    }

    /// A column over the nodes for each observation, which holds its links.
    fn indicators(&self, observations: &[Observation]) -> Array2<f64> {
        let mut columns = Array2::zeros((self.scores().nrows(), observations.len()));
        for (column, observation) in observations.iter().enumerate() {
            observation
                .links
                .iter()
                .for_each(|&(node, weight)| columns[(node as usize, column)] += f64::from(weight));
        }
        columns
    }

    /// A row for each observation, from the rows that `at_nodes` gives for some nodes.
    fn at_observations(
        &self,
        at_nodes: impl FnOnce(&[usize]) -> Result<Array2<f64>>,
    ) -> Result<Array2<f64>> {
        let links = self.observations.iter().flat_map(|observation| &observation.links);
        let nodes: Vec<usize> = links.map(|link| link.0 as usize).collect();
        let linked = at_nodes(&nodes)?;
        let mut values = Array2::zeros((self.observations.len(), linked.ncols()));
        let mut linked = linked.rows().into_iter();
        for (mut values, observation) in values.rows_mut().into_iter().zip(&self.observations) {
            for (&(_, weight), row) in observation.links.iter().zip(&mut linked) {
                values.scaled_add(weight.into(), &row);
            }
        }
        Ok(values)
    }

    /// Shares out a row for each observation among the nodes that it is linked to.
    fn scatter_to_nodes(&self, weights: ArrayView2<f64>) -> Array2<f64> {
        let mut columns = Array2::zeros((self.scores().nrows(), weights.ncols()));
        for (observation, weights) in self.observations.iter().zip(weights.rows()) {
            for &(node, share) in &observation.links {
                columns.row_mut(node as usize).scaled_add(share.into(), &weights);
            }
        }
        columns
    }
}
