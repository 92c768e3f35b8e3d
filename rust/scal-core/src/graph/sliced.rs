//! A graph in the sliced ELLPACK format, and its polynomials times one column or many.
//!
//! Row by row, a product stalls on each running sum, on a mispredicted branch at each row's end,
//! and on neighbours that are not in cache. So nearby rows of similar length are taken sixteen at a
//! time, in single precision.

use ndarray::{Array2, ArrayView2, Axis};
use serde::{Deserialize, Serialize};

use super::Graph;
use super::ordering::by_adjacency;
use crate::simd::vectorised;
use crate::{Result, Runtime};

/// The rows of a slice.
const ROWS: usize = 16;
/// The length of the runs within which rows are sorted by length, which keeps neighbours together.
const RUN: usize = 4096;

/// The next edge of each row in a slice, or one of no weight.
type Edges = ([u16; ROWS], [f32; ROWS]);

/// A value for every 16-bit index, so that reading one needs no check.
type Values = [f32; Sliced::MAX_NODES];

fn zeros() -> Box<Values> {
    vec![0.0; Sliced::MAX_NODES].try_into().expect("that many")
}

/// The columns that are multiplied together, so that a node's values fill one vector register, and
/// those of its cluster stay in cache.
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

/// A graph's weights, laid out for repeated products.
#[derive(Serialize, Deserialize)]
pub(crate) struct Sliced {
    /// The nodes. Everything below is numbered in this order.
    order: Vec<usize>,
    /// The longest row of each slice.
    lengths: Vec<usize>,
    edges: Vec<Edges>,
}

impl Sliced {
    pub const MAX_NODES: usize = 1 << 16;

    pub fn new(graph: &Graph) -> Self {
        let mut order = by_adjacency(graph);
        order.chunks_mut(RUN).for_each(|run| run.sort_by_key(|&node| graph.neighbours(node).len()));
        let mut places = vec![0; order.len()];
        (0..=u16::MAX).zip(&order).for_each(|(place, &node)| places[node] = place);
        let (mut lengths, mut edges) = (Vec::new(), Vec::new());
        for nodes in order.chunks(ROWS) {
            let (first, length) = (edges.len(), graph.neighbours(nodes[nodes.len() - 1]).len());
            lengths.push(length);
            edges.resize(first + length, ([0; ROWS], [0.0; ROWS]));
            for (row, &node) in nodes.iter().enumerate() {
                for ((targets, weights), &(to, weight)) in
                    edges[first..].iter_mut().zip(graph.neighbours(node))
                {
                    (targets[row], weights[row]) = (places[to as usize], weight);
                }
            }
        }
        Self { order, lengths, edges }
    }

    #[inline(always)]
    fn slices(&self) -> impl Iterator<Item = &[Edges]> {
        let mut rest = self.edges.as_slice();
        self.lengths.iter().map(move |&length| rest.split_off(..length).unwrap_or_default())
    }

    /// `Σ coefficients[k] Tₖ(W) column`, with Tₖ the Chebyshev polynomials.
    pub fn chebyshev(&self, coefficients: &[f64], column: &[f64]) -> Vec<f64> {
        let (mut next, mut after, given) = (zeros(), zeros(), self.sorted(column));
        // Clenshaw's recurrence.
        for (term, &coefficient) in coefficients.iter().enumerate().rev() {
            let factor = if term == 0 { 1.0 } else { 2.0 };
            self.step(factor, &next, coefficient as f32, &*given, after.as_mut_slice());
            std::mem::swap(&mut next, &mut after);
        }
        self.unsorted(&next)
    }

    /// ((I + W) / 2)^steps column.
    pub fn lazy_walk(&self, steps: usize, column: &[f64]) -> Vec<f64> {
        let mut values = self.sorted(column);
        for _ in 0..steps {
            let mut next = zeros();
            self.step(0.5, &values, 0.5, &*values, next.as_mut_slice());
            values = next;
        }
        self.unsorted(&values)
    }

    fn sorted(&self, column: &[f64]) -> Box<Values> {
        let mut values = zeros();
        values.iter_mut().zip(&self.order).for_each(|(value, &node)| *value = column[node] as f32);
        values
    }

    fn unsorted(&self, values: &Values) -> Vec<f64> {
        let mut column = vec![0.0; self.order.len()];
        self.order.iter().zip(values).for_each(|(&node, &value)| column[node] = value.into());
        column
    }

    /// `out = factor W values + coefficient given − out`.
    #[inline(never)]
    fn step(&self, factor: f32, values: &Values, coefficient: f32, given: &[f32], out: &mut [f32]) {
        // Not `vectorised`: scalar loads are faster here than AVX gather instructions.
        let slices = out.as_chunks_mut::<ROWS>().0.iter_mut().zip(given.as_chunks::<ROWS>().0);
        for ((out, given), edges) in slices.zip(self.slices()) {
            let mut sums = [0.0; ROWS];
            for (targets, weights) in edges {
                for row in 0..ROWS {
                    sums[row] += weights[row] * values[usize::from(targets[row])];
                }
            }
            for row in 0..ROWS {
                out[row] = factor * sums[row] + coefficient * given[row] - out[row];
            }
        }
    }

    /// `Σ coefficients[k] Tₖ(A) columns`, with Tₖ the Chebyshev polynomials and A the `shifted`
    /// graph.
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
                        let (Lanes(given), Lanes(mut previous)) = (given[node], out[node]);
                        for lane in 0..LANES {
                            previous[lane] =
                                scale * sums[lane] + coefficient * given[lane] - previous[lane];
                        }
                        out[node] = Lanes(previous);
                    }
                }
            },
        );
    }
}
