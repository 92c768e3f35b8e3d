//! Exact nearest neighbours, as blocked matrix products in single precision.

use std::ops;

use ndarray::{Array2, ArrayView1, ArrayView2, Axis, Zip, s};
use serde::{Deserialize, Serialize};

use crate::graph::Graph;
use crate::linalg::set_product;
use crate::simd::vectorised;
use crate::{Result, Runtime, tuning};

/// Queries and nodes in one tile of products, which stays in cache.
pub(super) const QUERIES: usize = 256;
const NODES: usize = 512;

/// A node and its weight.
pub(super) type Link = (u32, f32);

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) enum Metric {
    /// Between the lines that unit vectors span.
    Angle,
    Distance,
}

/// A value for each metric.
#[derive(Serialize, Deserialize)]
pub(super) struct ByMetric<T> {
    angle: T,
    distance: T,
}

impl<T> ByMetric<T> {
    pub fn from_fn(make: impl Fn(Metric) -> T) -> Self {
        Self { angle: make(Metric::Angle), distance: make(Metric::Distance) }
    }

    pub fn try_from_fn(make: impl Fn(Metric) -> Result<T>) -> Result<Self> {
        Ok(Self { angle: make(Metric::Angle)?, distance: make(Metric::Distance)? })
    }
}

impl<T> ops::Index<Metric> for ByMetric<T> {
    type Output = T;

    fn index(&self, metric: Metric) -> &T {
        match metric {
            Metric::Angle => &self.angle,
            Metric::Distance => &self.distance,
        }
    }
}

impl Metric {
    pub const ALL: [Self; 2] = [Self::Angle, Self::Distance];

    fn neighbours(self) -> usize {
        if self == Self::Angle {
            tuning::NEIGHBOURS_BY_ANGLE
        } else {
            tuning::NEIGHBOURS_BY_DISTANCE
        }
    }

    /// The weight left to an edge that only one of its ends chose. By distance, such edges are
    /// mostly those from outliers into dense regions.
    fn one_sided(self) -> f32 {
        if self == Self::Angle { 1.0 } else { tuning::ONE_SIDED_EDGE_WEIGHT }
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct Index {
    metric: Metric,
    pub nodes: Array2<f32>,
    half_norms: Vec<f32>,
}

impl Index {
    pub fn new(nodes: Array2<f32>, metric: Metric) -> Self {
        let half_norms = nodes.rows().into_iter().map(|row| row.dot(&row) / 2.0).collect();
        Self { metric, nodes, half_norms }
    }

    /// Joins each node to its nearest others.
    pub fn graph(&self, runtime: Runtime) -> Result<Graph> {
        let (size, count) =
            (self.nodes.nrows(), self.metric.neighbours().min(self.nodes.nrows() - 1));
        let blocks = runtime.map(size * self.nodes.len(), size.div_ceil(QUERIES), |index, _| {
            let own = index * QUERIES..size.min((index + 1) * QUERIES);
            let found = self.nearest(self.nodes.slice(s![own.clone(), ..]), count + 1);
            let mut lists = Vec::new();
            for (node, found) in own.zip(found.rows()) {
                let others = found.iter().filter(|link| link.0 as usize != node).take(count);
                let mut links: Vec<Link> = others.copied().collect();
                self.weigh(self.nodes.row(node), &mut links);
                lists.push(links);
            }
            Ok(lists)
        })?;
        let lists = blocks.concat();
        let mut edges = Vec::with_capacity(size * count);
        for (from, links) in (0..).zip(&lists) {
            for &(to, weight) in links {
                let mutual = lists[to as usize].iter().any(|link| link.0 == from);
                let weight = if mutual { weight } else { weight * self.metric.one_sided() };
                edges.push((from, to, f64::from(weight)));
            }
        }
        Graph::symmetrised(size, &edges)
    }

    /// The nearest nodes of each query, nearest first, with weights that add up to 1.
    pub fn links(&self, queries: ArrayView2<f32>) -> Array2<Link> {
        let mut found = self.nearest(queries, self.metric.neighbours().min(self.nodes.nrows()));
        for (links, query) in found.rows_mut().into_iter().zip(queries.rows()) {
            let links = links.into_slice().expect("standard layout");
            self.weigh(query, links);
            if self.metric == Metric::Distance {
                // The farther ones are mostly one-sided, which the graph would discount too.
                links.iter_mut().for_each(|link| link.1 *= link.1);
            }
            let total: f32 = links.iter().map(|link| link.1).sum();
            links.iter_mut().for_each(|link| link.1 /= total);
        }
        found
    }

    fn weigh(&self, query: ArrayView1<f32>, links: &mut [Link]) {
        for (node, closeness) in links.iter_mut() {
            let node = self.nodes.row(*node as usize);
            // Computed directly, since q·n − ‖n‖²/2 loses the digits of a short distance.
            let sign = if self.metric == Metric::Angle { query.dot(&node).signum() } else { 1.0 };
            *closeness =
                Zip::from(query).and(node).fold(0.0, |sum, a, b| sum + (a - sign * b).powi(2));
        }
        let farthest = links.iter().fold(f32::MIN_POSITIVE, |most, link| link.1.max(most));
        links
            .iter_mut()
            .for_each(|link| link.1 = (-tuning::EDGE_DECAY * (link.1 / farthest)).exp());
    }

    /// For each query, the `count` nodes of greatest closeness: q·n − ‖n‖²/2, or with |q·n|.
    fn nearest(&self, queries: ArrayView2<f32>, count: usize) -> Array2<Link> {
        let mut found = Array2::from_elem((queries.nrows(), count), (0, f32::NEG_INFINITY));
        let mut tile = Array2::zeros((queries.nrows(), NODES));
        let mask = if self.metric == Metric::Angle { u32::MAX >> 1 } else { u32::MAX };
        for (index, nodes) in self.nodes.axis_chunks_iter(Axis(0), NODES).enumerate() {
            let (first, mut tile) = (index * NODES, tile.slice_mut(s![.., ..nodes.nrows()]));
            set_product(tile.view_mut(), queries, nodes.t());
            for (best, products) in found.rows_mut().into_iter().zip(tile.rows()) {
                let (best, products) = (best.into_slice(), products.to_slice());
                let (best, products) = best.zip(products).expect("contiguous rows");
                keep_closest(best, products, &self.half_norms[first..], first as u32, mask);
            }
        }
        found
    }
}

/// Merges some nodes into the sorted list `best`. `mask` may clear the sign of a product.
fn keep_closest(best: &mut [Link], products: &[f32], half_norms: &[f32], first: u32, mask: u32) {
    const GROUP: usize = 32;
    let closeness = |(product, half): (&f32, &f32)| f32::from_bits(product.to_bits() & mask) - half;
    let last = best.len() - 1;
    vectorised(
        #[inline(always)]
        || {
            let (groups, rest) = products.as_chunks::<GROUP>();
            let merge = |start: usize, products: &[f32], best: &mut [Link]| {
                let values = products.iter().zip(&half_norms[start..]).map(closeness);
                for (node, value) in (first + start as u32..).zip(values) {
                    if value > best[last].1 {
                        let place = best.partition_point(|link| link.1 >= value);
                        best.copy_within(place..last, place + 1);
                        best[place] = (node, value);
                    }
                }
            };
            for (index, (group, halves)) in
                groups.iter().zip(half_norms.as_chunks::<GROUP>().0).enumerate()
            {
                // Nearly every group has no candidate, and this test has no branches.
                let (bar, mut any) = (best[last].1, false);
                for lane in 0..GROUP {
                    any |= closeness((&group[lane], &halves[lane])) > bar;
                }
                if any {
                    merge(index * GROUP, group, best);
                }
            }
            merge(groups.len() * GROUP, rest, best);
        },
    );
}
