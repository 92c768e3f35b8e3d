//! Polynomials of a graph times many columns.
//!
//! The columns are taken sixteen at a time in single precision. A node's values then fill one
//! cache line, and those of all the nodes stay in cache from one product to the next.

use ndarray::{Array2, ArrayView2, Axis};

use super::Graph;
use crate::simd::vectorised;
use crate::{Result, Runtime};

const LANES: usize = 16;

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Lanes([f32; LANES]);

/// The affine map `scale × (W − shift × I)` of a graph's weights W.
#[derive(Clone, Copy)]
pub(crate) struct Shifted {
    pub scale: f32,
    pub shift: f32,
}

impl Shifted {
    pub const NONE: Self = Self { scale: 1.0, shift: 0.0 };
}

/// Σ coefficients[k] Tₖ(A) columns, with Tₖ the Chebyshev polynomials and A the `shifted` graph.
pub(crate) fn chebyshev(
    graph: &Graph,
    shifted: Shifted,
    coefficients: &[f64],
    columns: ArrayView2<f64>,
    runtime: Runtime,
) -> Result<Array2<f64>> {
    let mut result = Array2::zeros(columns.dim());
    let panels =
        result.axis_chunks_iter_mut(Axis(1), LANES).zip(columns.axis_chunks_iter(Axis(1), LANES));
    runtime.for_each(
        10 * coefficients.len() * columns.len(),
        panels,
        |(mut result, columns), runtime| {
            let mut given = vec![Lanes::default(); graph.nodes()];
            for (Lanes(lanes), values) in given.iter_mut().zip(columns.rows()) {
                lanes.iter_mut().zip(values).for_each(|(lane, &value)| *lane = value as f32);
            }
            let (mut next, mut after) =
                (vec![Lanes::default(); given.len()], vec![Lanes::default(); given.len()]);
            // Clenshaw's recurrence.
            for (term, &coefficient) in coefficients.iter().enumerate().rev() {
                runtime.check()?;
                let scale = shifted.scale * if term == 0 { 1.0 } else { 2.0 };
                step(
                    graph,
                    Shifted { scale, ..shifted },
                    &next,
                    (coefficient as f32, &given),
                    &mut after,
                );
                std::mem::swap(&mut next, &mut after);
            }
            for (Lanes(lanes), values) in next.iter().zip(result.rows_mut()) {
                values.into_iter().zip(lanes).for_each(|(value, &lane)| *value = lane.into());
            }
            Ok(())
        },
    )?;
    Ok(result)
}

/// `out = A values + coefficient given − out`.
fn step(
    graph: &Graph,
    Shifted { scale, shift }: Shifted,
    values: &[Lanes],
    (coefficient, given): (f32, &[Lanes]),
    out: &mut [Lanes],
) {
    vectorised(
        #[inline(always)]
        || {
            for (node, (Lanes(out), Lanes(given))) in out.iter_mut().zip(given).enumerate() {
                let mut sums = values[node].0;
                for sum in &mut sums {
                    *sum *= -shift;
                }
                for &(to, weight) in graph.neighbours(node) {
                    let Lanes(theirs) = &values[to as usize];
                    for lane in 0..LANES {
                        sums[lane] += weight * theirs[lane];
                    }
                }
                for lane in 0..LANES {
                    out[lane] = scale * sums[lane] + coefficient * given[lane] - out[lane];
                }
            }
        },
    );
}
