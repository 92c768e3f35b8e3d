//! Polynomials of a graph times many columns.
//!
//! The columns are taken eight at a time in single precision, so that a node's values fill one
//! vector register, and those of its cluster stay in cache.

use ndarray::{Array2, ArrayView2, Axis};

use super::sliced::{ROWS, Sliced};
use crate::simd::vectorised;
use crate::{Result, Runtime};

const LANES: usize = 8;

#[derive(Clone, Copy, Default)]
#[repr(align(32))]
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

impl Sliced {
    /// Σ coefficients[k] Tₖ(A) columns, with Tₖ the Chebyshev polynomials and A the `shifted` graph.
    pub fn chebyshev_of_many(
        &self,
        shifted: Shifted,
        coefficients: &[f64],
        columns: ArrayView2<f64>,
        runtime: Runtime,
    ) -> Result<Array2<f64>> {
        let mut result = Array2::zeros(columns.dim());
        let panels = (result.axis_chunks_iter_mut(Axis(1), LANES))
            .zip(columns.axis_chunks_iter(Axis(1), LANES));
        let work = 10 * coefficients.len() * columns.len();
        runtime.for_each(work, panels, |(mut result, columns), runtime| {
            let zeros = || vec![Lanes::default(); self.order.len().next_multiple_of(ROWS)];
            let (mut given, mut next, mut after) = (zeros(), zeros(), zeros());
            for (Lanes(lanes), &node) in given.iter_mut().zip(&self.order) {
                let values = columns.row(node);
                lanes.iter_mut().zip(values).for_each(|(lane, &value)| *lane = value as f32);
            }
            // Clenshaw's recurrence.
            for (term, &coefficient) in coefficients.iter().enumerate().rev() {
                runtime.check()?;
                let scale = shifted.scale * if term == 0 { 1.0 } else { 2.0 };
                let given = (coefficient as f32, given.as_slice());
                self.panel_step(Shifted { scale, ..shifted }, &next, given, &mut after);
                std::mem::swap(&mut next, &mut after);
            }
            for (Lanes(lanes), &node) in next.iter().zip(&self.order) {
                let values = result.row_mut(node).into_iter();
                values.zip(lanes).for_each(|(value, &lane)| *value = lane.into());
            }
            Ok(())
        })?;
        Ok(result)
    }

    /// `out = A values + coefficient given − out`.
    fn panel_step(
        &self,
        Shifted { scale, shift }: Shifted,
        values: &[Lanes],
        (coefficient, given): (f32, &[Lanes]),
        out: &mut [Lanes],
    ) {
        vectorised(
            #[inline(always)]
            || {
                for (slice, edges) in self.slices().enumerate() {
                    for row in 0..ROWS {
                        let node = slice * ROWS + row;
                        let mut sums = values[node].0;
                        for sum in &mut sums {
                            *sum *= -shift;
                        }
                        for (targets, weights) in edges {
                            let Lanes(theirs) = &values[usize::from(targets[row])];
                            for lane in 0..LANES {
                                sums[lane] += weights[row] * theirs[lane];
                            }
                        }
                        let (Lanes(given), Lanes(mut own)) = (given[node], out[node]);
                        for lane in 0..LANES {
                            own[lane] = scale * sums[lane] + coefficient * given[lane] - own[lane];
                        }
                        out[node] = Lanes(own);
                    }
                }
            },
        );
    }
}
