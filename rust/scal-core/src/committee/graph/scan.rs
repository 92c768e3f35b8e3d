//! Exhaustive search for the closest points, as blocked matrix products in single precision.

use ndarray::{Array2, ArrayView2, Axis, s};

use super::link_tables::keep_if_heavy;
use super::metric::{Link, Metric};
use crate::linalg::set_product;
use crate::simd::vectorised;
use crate::{Result, Runtime};

/// Queries and points in one tile of products, which stays in cache.
const QUERIES: usize = 256;
const POINTS: usize = 512;
/// The queries in one task.
pub(super) const TASK: usize = 4 * QUERIES;
/// The placeholder in a list of closest points, which any point displaces.
pub(super) const NO_LINK: Link = (0, f32::NEG_INFINITY);

/// The numbers of the `count` closest points to each query, closest first.
pub(super) fn closest(
    queries: ArrayView2<f32>,
    points: ArrayView2<f32>,
    count: usize,
    metric: Metric,
    runtime: Runtime,
) -> Result<Array2<u32>> {
    let numbers: Vec<u32> = (0..points.nrows() as u32).collect();
    let mut closest = Array2::zeros((queries.nrows(), count));
    let blocks =
        (closest.axis_chunks_iter_mut(Axis(0), TASK)).zip(queries.axis_chunks_iter(Axis(0), TASK));
    runtime.for_each(queries.len() * points.nrows(), blocks, |(mut closest, queries), _| {
        let mut found = vec![NO_LINK; closest.len()];
        scan(queries, points, &numbers, &mut Vec::from_iter(found.chunks_mut(count)), metric);
        closest.iter_mut().zip(found).for_each(|(point, link)| *point = link.0);
        Ok(())
    })?;
    Ok(closest)
}

/// Merges `points` into each query's list of the closest, by q·p − ‖p‖²/2 or with |q·p|.
pub(super) fn scan(
    queries: ArrayView2<f32>,
    points: ArrayView2<f32>,
    numbers: &[u32],
    bests: &mut [&mut [Link]],
    metric: Metric,
) {
    let half_norms: Vec<f32> = points.rows().into_iter().map(|row| row.dot(&row) / 2.0).collect();
    let mut tile = Array2::zeros((QUERIES.min(queries.nrows()), POINTS.min(points.nrows())));
    let mask = if metric == Metric::Angle { u32::MAX >> 1 } else { u32::MAX };
    for (queries, bests) in
        queries.axis_chunks_iter(Axis(0), QUERIES).zip(bests.chunks_mut(QUERIES))
    {
        for (index, points) in points.axis_chunks_iter(Axis(0), POINTS).enumerate() {
            let first = index * POINTS;
            let mut tile = tile.slice_mut(s![..queries.nrows(), ..points.nrows()]);
            set_product(tile.view_mut(), queries, points.t());
            for (best, products) in bests.iter_mut().zip(tile.rows()) {
                let products = products.to_slice().expect("contiguous rows");
                keep_closest(best, products, &half_norms[first..], &numbers[first..], mask);
            }
        }
    }
}

/// Merges some points into the sorted list `best`. `mask` may clear the sign of a product.
fn keep_closest(
    best: &mut [Link],
    products: &[f32],
    half_norms: &[f32],
    numbers: &[u32],
    mask: u32,
) {
    const GROUP: usize = 16;
    let closeness = |product: f32, half: f32| f32::from_bits(product.to_bits() & mask) - half;
    vectorised(
        #[inline(always)]
        || {
            let (groups, rest) = products.as_chunks::<GROUP>();
            let halves = half_norms.as_chunks::<GROUP>().0;
            for (index, (group, halves)) in groups.iter().zip(halves).enumerate() {
                // Nearly every group has no candidate, and this test has no branches.
                let (threshold, mut candidates) = (best[best.len() - 1].1, 0u32);
                for lane in 0..GROUP {
                    candidates |=
                        u32::from(closeness(group[lane], halves[lane]) > threshold) << lane;
                }
                while candidates != 0 {
                    let lane = candidates.trailing_zeros() as usize % GROUP;
                    let value = closeness(group[lane], halves[lane]);
                    keep_if_heavy(best, (numbers[index * GROUP + lane], value));
                    candidates &= candidates - 1;
                }
            }
            for (at, &product) in (groups.len() * GROUP..).zip(rest) {
                keep_if_heavy(best, (numbers[at], closeness(product, half_norms[at])));
            }
        },
    );
}
