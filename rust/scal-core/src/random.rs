//! Seeded random numbers.

use ndarray::ArrayView1;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

/// A generator for one numbered task, so that tasks may run in any order.
pub(crate) fn stream(seed: u64, task: usize) -> Pcg64 {
    const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
    Pcg64::seed_from_u64(seed ^ GOLDEN_RATIO.wrapping_mul(task as u64 + 1))
}

/// An index drawn in proportion to its weight; the last if all are zero.
pub(crate) fn weighted(weights: ArrayView1<f64>, generator: &mut Pcg64) -> usize {
    let mut left = generator.random::<f64>() * weights.sum();
    let passes = |weight: &f64| {
        left -= weight;
        left < 0.0
    };
    weights.iter().position(passes).unwrap_or(weights.len() - 1)
}

/// Scrambles 64 bits, as one step of a hash.
pub(crate) fn mix(bits: u64) -> u64 {
    let wide = u128::from(bits ^ 0x2d35_8dcc_aa6c_78a5) * 0x9e37_79b9_7f4a_7c15;
    wide as u64 ^ (wide >> 64) as u64
}
