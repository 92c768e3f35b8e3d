//! The covariance (L + τI)⁻² of a graph with normalised Laplacian L, as an operator.

use std::f64::consts::PI;

use ndarray::{Array1, Array2, ArrayView2, Axis, s};
use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::kernel::Kernel;
use crate::committee::graph::Link;
use crate::committee::nodes::MANY_NODES;
use crate::graph::{Graph, Shifted, Sliced};
use crate::linalg::{normalise_rows, product, solve_positive};
use crate::spectral::{Eigenpairs, Filter, leading_by};
use crate::{Result, Runtime, random};

/// τ in the graph kernel (L + τI)⁻². The smaller, the farther an answer spreads.
pub(super) const DIFFUSION_SHIFT: f64 = 0.01;
/// The terms of the Chebyshev series, which put each eigenvalue within about 5% of its true value.
const CHEBYSHEV_TERMS: usize = 48;
/// The number of random source nodes from which a graph's length is measured.
const HOP_SOURCES: usize = 32;
/// A usual graph's length: nine nodes in ten are within this many edges of a random source.
const USUAL_HOPS: f64 = 5.0;
/// The largest factor by which answers spread farther in a longer graph.
const MOST_STRETCH: f64 = 4.0;
/// The random vectors that estimate the graph kernel's diagonal.
const VARIANCE_PROBES: usize = 64;
/// The Chebyshev terms for each of those random vectors.
const PROBE_TERMS: usize = 32;
/// The fewest columns that are multiplied together. Fewer are faster one at a time.
const FEW_COLUMNS: usize = 3;
/// The logarithm of the most that a filter in single precision may favour one direction.
const SINGLE_PRECISION_GAIN: f64 = 9.0;
/// The most clusters for which an embedding is made of eigenvectors, whose cost grows with the
/// square of their number.
const MOST_EIGENVECTORS: usize = 256;
/// The random signals that stand in for more eigenvectors.
const SIGNALS: usize = 128;
/// The most steps for which they diffuse.
const MOST_SIGNAL_STEPS: usize = 100;

/// A graph of the nodes, with its diffusion kernel.
#[derive(Serialize, Deserialize)]
pub(crate) struct Diffusion {
    /// The normalised adjacency I − L, which is D^(−1/2) W D^(−1/2).
    adjacency: Graph,
    sliced: Sliced,
    /// The kernel's Chebyshev coefficients.
    series: Vec<f64>,
    /// A column of the roots of the degrees.
    roots: Array2<f64>,
    /// A column that scales the covariance to a diagonal near 1.
    scales: Array2<f64>,
}

impl Diffusion {
    pub fn new(graph: Graph, seed: u64, runtime: Runtime) -> Result<Self> {
        let stretch = stretch(&graph);
        let degrees = Array1::from(graph.degrees());
        // A little is added to each degree, so that none is zero.
        let roots = (&degrees + 1e-3 * degrees.mean().unwrap_or(0.0).max(1e-9)).sqrt();
        let adjacency = graph.reweighted(|from, to, weight| weight / (roots[from] * roots[to]));

        // For random signs z, the mean of ((L + τI)⁻¹z)² is the diagonal of (L + τI)⁻².
        let probes = random_signs((adjacency.nodes(), VARIANCE_PROBES), seed);
        let series = inverse_power(1, PROBE_TERMS, stretch)?;
        let sliced = Sliced::new(&adjacency);
        let solved = sliced.chebyshev_of_many(Shifted::NONE, &series, probes.view(), runtime)?;
        let scales = solved.pow2().mean_axis(Axis(1)).expect("probes").powf(-0.5);
        Ok(Self {
            sliced,
            series: inverse_power(2, CHEBYSHEV_TERMS, stretch)?,
            adjacency,
            roots: roots.insert_axis(Axis(1)),
            scales: scales.insert_axis(Axis(1)),
        })
    }

    /// The leading eigenpairs of I − L, roughly.
    pub fn spectrum(&self, wanted: usize, seed: u64, runtime: Runtime) -> Result<Eigenpairs> {
        let apply = |columns: ArrayView2<f64>| self.adjacency.multiply(columns, runtime);
        let filter = |block: Array2<f64>, filter: Filter| {
            let shifted =
                Shifted { scale: filter.radius.recip() as f32, shift: filter.centre as f32 };
            let mut series = vec![0.0; filter.degree(SINGLE_PRECISION_GAIN)];
            series.push(1.0);
            self.sliced.chebyshev_of_many(shifted, &series, block.view(), runtime)
        };
        let tolerance = if self.adjacency.nodes() > MANY_NODES { 1e-2 } else { 1e-3 };
        leading_by(self.adjacency.nodes(), (apply, filter), (wanted, tolerance), None, seed)
    }

    /// A unit vector for each node, on which k-means finds so many spectral clusters.
    pub fn embedding(&self, clusters: usize, seed: u64, runtime: Runtime) -> Result<Array2<f64>> {
        let mut embedding = if clusters <= MOST_EIGENVECTORS {
            self.spectrum(clusters, seed, runtime)?.vectors.slice(s![.., ..clusters]).to_owned()
        } else {
            self.diffused_signals(clusters, seed, runtime)?
        };
        normalise_rows(embedding.view_mut());
        Ok(embedding)
    }

    /// Random signals after a lazy walk that leaves about `rank` eigenvectors in them. They are a
    /// random projection of those, which keeps the distances between the nodes.
    fn diffused_signals(&self, rank: usize, seed: u64, runtime: Runtime) -> Result<Array2<f64>> {
        let mut signals = random_signs((self.adjacency.nodes(), SIGNALS), seed);
        for _ in 0..MOST_SIGNAL_STEPS {
            // A signal's squared length estimates the sum of the walk's squared eigenvalues.
            if signals.pow2().sum() <= (rank * SIGNALS) as f64 {
                break;
            }
            signals = (self.adjacency.multiply(signals.view(), runtime)? + signals) / 2.0;
        }
        Ok(signals)
    }

    /// The neighbours of a node, with weights that add up to about 1.
    pub fn links(&self, node: usize) -> impl Iterator<Item = Link> {
        let root = |node: usize| self.roots[(node, 0)] as f32;
        let (edges, scale) = (self.adjacency.neighbours(node).iter(), 1.0 / root(node));
        edges.map(move |&(to, weight)| (to, weight * root(to as usize) * scale))
    }

    /// At each node, adds `scale` times the weight of each of its `links` to the column of the
    /// class at the other end. `totals` is stored column by column.
    pub fn add_classes(&self, classes: &[usize], scale: f64, totals: &mut Array2<f64>) {
        let nodes: Vec<(u32, f32)> = (classes.iter().zip(&self.roots))
            .map(|(&class, &root)| (class as u32, root as f32))
            .collect();
        let totals = totals.as_slice_memory_order_mut().expect("contiguous");
        for (node, &(node_class, root)) in nodes.iter().enumerate() {
            let mut add = |class: u32, weight: f32| {
                totals[class as usize * nodes.len() + node] += scale * f64::from(weight / root);
            };
            // Most neighbours share the node's class, and their sum can stay in a register.
            let mut alike = 0.0;
            for &(to, weight) in self.adjacency.neighbours(node) {
                match nodes[to as usize] {
                    (class, root) if class == node_class => alike += weight * root,
                    (class, root) => add(class, weight * root),
                }
            }
            add(node_class, alike);
        }
    }

    /// Brings the `totals` of [`Diffusion::add_classes`] from some classes to others, few of which
    /// differ.
    pub fn change_classes(
        &self,
        (before, after): (&[usize], &[usize]),
        scale: f64,
        totals: &mut Array2<f64>,
    ) {
        for node in (0..before.len()).filter(|&node| before[node] != after[node]) {
            for (from, share) in self.links_to(node) {
                totals[(from as usize, before[node])] -= scale * f64::from(share);
                totals[(from as usize, after[node])] += scale * f64::from(share);
            }
        }
    }

    /// Each neighbour of a node, with the share of that neighbour's weight that leads to the node.
    fn links_to(&self, node: usize) -> impl Iterator<Item = Link> {
        let root = |node: usize| self.roots[(node, 0)] as f32;
        let share = move |&(to, weight): &Link| (to, weight * root(node) / root(to as usize));
        self.adjacency.neighbours(node).iter().map(share)
    }

    /// A node's [`Diffusion::links_to`], and the node itself at a weight of 1.
    pub fn around(&self, node: usize) -> Vec<Link> {
        self.links_to(node).chain([(node as u32, 1.0)]).collect()
    }

    /// The mean of `values` over where a lazy walk of so many steps from each node ends.
    pub fn lazy_walk_mean(&self, values: &Array1<f64>, steps: usize) -> Array1<f64> {
        let roots = self.roots.column(0);
        Array1::from(self.sliced.lazy_walk(steps, &(values * &roots).to_vec())) / roots
    }

    /// At each node, the weighted mean of its neighbours' rows.
    pub fn average(&self, columns: Array2<f64>, runtime: Runtime) -> Result<Array2<f64>> {
        Ok(self.adjacency.multiply((columns * &self.roots).view(), runtime)? / &self.roots)
    }
}

impl Kernel for Diffusion {
    fn apply(&self, columns: Array2<f64>, runtime: Runtime) -> Result<Array2<f64>> {
        let mut columns = columns * &self.scales;
        if columns.ncols() >= FEW_COLUMNS {
            let image = self.sliced.chebyshev_of_many(
                Shifted::NONE,
                &self.series,
                columns.view(),
                runtime,
            )?;
            return Ok(image * &self.scales);
        }
        for mut column in columns.columns_mut() {
            runtime.check()?;
            let image = self.sliced.chebyshev(&self.series, &column.to_vec());
            column.assign(&Array1::from(image));
        }
        Ok(columns * &self.scales)
    }
}

fn random_signs(shape: (usize, usize), seed: u64) -> Array2<f64> {
    let mut generator = random::stream(seed, 0);
    Array2::from_shape_simple_fn(shape, || if generator.random() { 1.0 } else { -1.0 })
}

/// How many times farther than usual an answer must spread. Many rows in few dimensions make a
/// long graph, most of which would lie beyond the reach of the first answers.
fn stretch(graph: &Graph) -> f64 {
    // The nodes are in random order.
    let hops = graph.hops(0..HOP_SOURCES.min(graph.nodes()));
    (hops[hops.len() * 9 / 10] as f64 / USUAL_HOPS).clamp(1.0, MOST_STRETCH)
}

/// The Chebyshev series in I − L that is nearest to (L + τI)^(−power), in relative least squares.
///
/// A truncated series would need twice the terms to stay positive definite. And a fixed polynomial,
/// unlike an iterative solver, is the same linear map for every column, as the regression needs.
fn inverse_power(power: i32, terms: usize, stretch: f64) -> Result<Vec<f64>> {
    let (shift, terms) = (DIFFUSION_SHIFT / stretch.powi(2), (terms as f64 * stretch) as usize);
    let points = 2 * terms;
    let ratios = Array2::from_shape_fn((points, terms), |(point, term)| {
        let angle = PI * (point as f64 + 0.5) / points as f64;
        (angle * term as f64).cos() * (1.0 + shift - angle.cos()).powi(power)
    });
    let sums = ratios.sum_axis(Axis(0)).insert_axis(Axis(1));
    Ok(solve_positive(product(ratios.t(), ratios.view()).view(), sums.view())?.column(0).to_vec())
}
