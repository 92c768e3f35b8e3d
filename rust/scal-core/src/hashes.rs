//! The hashes by which a project file knows the rows of a matrix. They are part of its format.

use ndarray::{Array1, ArrayView1, ArrayView2};

use crate::Result;
use crate::error::ensure;
use crate::simd::vectorised;

/// The bits of a double's fraction that a single lacks.
const DROPPED_BITS: u32 = 29;

/// The exact and the rounded hash of each row, and the rounded hash of each column. Each is a sum
/// of its cells' hashes, weighted by `across` along a row and by `down` along a column.
pub fn weighted_sums(
    values: ArrayView2<f64>,
    down: ArrayView1<u64>,
    across: ArrayView1<u64>,
) -> Result<[Array1<u64>; 3]> {
    ensure!(values.dim() == (down.len(), across.len()), "each row and column needs a weight");
    let (across, mut by_column) = (across.to_vec(), vec![0_u64; across.len()]);
    let (mut exact, mut rounded) = (Vec::new(), Vec::new());
    for (row, &down) in values.as_standard_layout().rows().into_iter().zip(down) {
        let cells = row.to_slice().expect("standard layout").iter().zip(&across);
        let (fine, coarse) = vectorised(
            #[inline(always)]
            || {
                let (mut fine, mut coarse) = (0_u64, 0_u64);
                for ((value, &across), sum) in cells.zip(&mut by_column) {
                    // Adding zero turns -0 into 0.
                    let bits = (value + 0.0).to_bits();
                    let hash = mixed(in_single_precision(bits));
                    fine = fine.wrapping_add(mixed(bits).wrapping_mul(across));
                    coarse = coarse.wrapping_add(hash.wrapping_mul(across));
                    *sum = sum.wrapping_add(hash.wrapping_mul(down));
                }
                (fine, coarse)
            },
        );
        exact.push(fine);
        rounded.push(coarse);
    }
    Ok([exact, rounded, by_column].map(Array1::from))
}

/// Rounds half to even as `f32` does, but with no overflow.
#[inline(always)]
fn in_single_precision(bits: u64) -> u64 {
    bits.wrapping_add((1 << (DROPPED_BITS - 1)) - 1 + (bits >> DROPPED_BITS & 1)) >> DROPPED_BITS
}

/// A one-to-one scrambling that keeps zero.
#[inline(always)]
fn mixed(bits: u64) -> u64 {
    let product = (bits ^ bits >> 32).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    product ^ product >> 29
}
