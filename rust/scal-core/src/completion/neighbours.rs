//! Ridge regression of a row's observed cells on its nearest rows, which gives its gaps too.

use super::row::{Row, add_scaled};
use crate::linalg::SmallCholesky;
use crate::simd::{dot, vectorised};

pub(super) const NEIGHBOURS: usize = 40;
/// The noise levels that are tried, as shares of the variance among the neighbours.
pub(super) const RIDGES: [f64; 6] = [1e-5, 1e-4, 1e-3, 1e-2, 1e-1, 1.0];
/// Rows whose distances are computed together, so that they share the donors in the cache.
pub(super) const BLOCK: usize = 8;

/// Completed rows that others can borrow from.
pub(super) struct Donors {
    rows: Vec<Vec<f64>>,
    /// The same values, column after column.
    columns: Vec<f32>,
    /// Each donor's own gaps, as bits.
    gaps: Vec<Vec<u64>>,
}

impl Donors {
    /// `completed` has each of `rows` with its gaps filled.
    pub fn new(rows: &[Row], completed: Vec<Vec<f64>>) -> Self {
        let columns = (0..rows[0].values.len())
            .flat_map(|at| completed.iter().map(move |values| values[at] as f32))
            .collect();
        Self { rows: completed, columns, gaps: rows.iter().map(gap_bits).collect() }
    }

    /// For each of a block of rows, the estimates of its gaps under each of the `ridges`.
    pub fn estimates(&self, block: &[Row], ridges: &[f64]) -> Vec<Vec<Vec<f64>>> {
        vectorised(
            #[inline(always)]
            || {
                let mut estimates = Vec::with_capacity(block.len());
                for (row, distances) in block.iter().zip(self.distances(block)) {
                    estimates.push(self.regressed(row, &self.nearest(row, &distances), ridges));
                }
                estimates
            },
        )
    }

    /// Squared distances on the observed cells. A matrix product would round a row differently
    /// according to its place in the block.
    #[inline(always)]
    fn distances(&self, block: &[Row]) -> Vec<Vec<f32>> {
        let mut table = vec![vec![0.0; self.rows.len()]; block.len()];
        for (at, column) in self.columns.chunks_exact(self.rows.len()).enumerate() {
            for (row, sums) in block.iter().zip(&mut table) {
                if row.has(at) {
                    let value = row.values[at] as f32;
                    for (sum, theirs) in sums.iter_mut().zip(column) {
                        *sum += (theirs - value) * (theirs - value);
                    }
                }
            }
        }
        table
    }

    /// The nearest donors, with weights that sum to 1. One that lacks the same cells has less to
    /// give, and counts as up to twice as far.
    #[inline(always)]
    fn nearest(&self, row: &Row, distances: &[f32]) -> Vec<(f64, usize)> {
        let (lacking, each) = (gap_bits(row), 1.0 / row.gaps.len().max(1) as f32);
        // The bits of a float that is not negative are in its own order.
        let mut found: Vec<u64> = Vec::with_capacity(distances.len());
        for (donor, (distance, gaps)) in distances.iter().zip(&self.gaps).enumerate() {
            let shared: u32 = gaps.iter().zip(&lacking).map(|(a, b)| (a & b).count_ones()).sum();
            let is_itself = *distance == 0.0 && *gaps == lacking;
            if !is_itself {
                let distance = distance * (1.0 + shared as f32 * each);
                found.push(u64::from(distance.to_bits()) << 32 | donor as u64);
            }
        }
        if found.len() > NEIGHBOURS {
            found.select_nth_unstable(NEIGHBOURS);
            found.truncate(NEIGHBOURS);
        }
        found.sort_unstable();
        let distance = |key: &u64| f64::from(f32::from_bits((key >> 32) as u32));
        let near = found.iter().take(3).next_back().map_or(0.0, distance) + 1e-12;
        let weight = |key: &u64| 1.0 / (distance(key) + near);
        let sum: f64 = found.iter().map(weight).sum();
        found.iter().map(|key| (weight(key) / sum, *key as u32 as usize)).collect()
    }

    /// The conditional mean under the neighbours' weighted mean and covariance, plus noise.
    #[inline(always)]
    fn regressed(&self, row: &Row, nearest: &[(f64, usize)], ridges: &[f64]) -> Vec<Vec<f64>> {
        let (observed, count) = (row.observed(), nearest.len());
        let mut mean = vec![0.0; row.values.len()];
        for &(weight, donor) in nearest {
            add_scaled(&mut mean, weight, &self.rows[donor]);
        }
        let offsets_in = |columns: &[usize]| {
            let mut offsets = Vec::with_capacity(count * columns.len());
            for &(weight, donor) in nearest {
                let (root, values) = (weight.sqrt(), &self.rows[donor]);
                offsets.extend(columns.iter().map(|&at| root * (values[at] - mean[at])));
            }
            offsets
        };
        let (seen, unseen) = (offsets_in(&observed), offsets_in(&row.gaps));
        let line = |at: usize| &seen[at * observed.len()..][..observed.len()];
        let own: Vec<f64> = observed.iter().map(|&at| row.values[at] - mean[at]).collect();
        let (mut gram, mut pulls) = (vec![0.0; count * count], vec![0.0; count]);
        for a in 0..count {
            pulls[a] = dot(line(a), &own);
            for b in 0..=a {
                gram[a * count + b] = dot(line(a), line(b));
            }
        }
        let variance = (dot(&seen, &seen) / observed.len().max(1) as f64).max(1e-8);

        let (mut system, mut all) = (SmallCholesky::default(), Vec::with_capacity(ridges.len()));
        for ridge in ridges {
            let noise = ridge * variance;
            system.factorise(count, |a, b| gram[a * count + b] + if a == b { noise } else { 0.0 });
            let mut weights = pulls.clone();
            system.solve(&mut weights);
            let mut estimates: Vec<f64> = row.gaps.iter().map(|&at| mean[at]).collect();
            for (at, &weight) in weights.iter().enumerate() {
                add_scaled(&mut estimates, weight, &unseen[at * row.gaps.len()..]);
            }
            all.push(estimates);
        }
        all
    }
}

fn gap_bits(row: &Row) -> Vec<u64> {
    let mut bits = vec![0; row.values.len().div_ceil(64)];
    row.gaps.iter().for_each(|at| bits[at / 64] |= 1 << (at % 64));
    bits
}
