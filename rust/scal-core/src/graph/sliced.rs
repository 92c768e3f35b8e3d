//! A graph laid out for many products with a single column.
//!
//! Row by row, such a product stalls on each running sum and on a mispredicted branch at each
//! row's end. So rows of similar length are taken sixteen at a time, a vector lane each, in
//! single precision.

use serde::{Deserialize, Serialize};

use super::Graph;

const LANES: usize = 16;

/// A value for every 16-bit index, so that reading one needs no check.
type Values = [f32; Sliced::MAX_NODES];

fn zeros() -> Box<Values> {
    vec![0.0; Sliced::MAX_NODES].try_into().expect("that many")
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Sliced {
    /// The nodes by degree. Everything below is numbered in this order.
    order: Vec<usize>,
    /// The longest row of each slice.
    lengths: Vec<usize>,
    /// The next edge of each row in a slice, or one of no weight.
    edges: Vec<([u16; LANES], [f32; LANES])>,
}

impl Sliced {
    pub const MAX_NODES: usize = 1 << 16;

    pub fn new(graph: &Graph) -> Self {
        let mut order: Vec<usize> = (0..graph.nodes()).collect();
        order.sort_by_key(|&node| graph.neighbours(node).len());
        let mut places = vec![0; order.len()];
        (0..=u16::MAX).zip(&order).for_each(|(place, &node)| places[node] = place);
        let (mut lengths, mut edges) = (Vec::new(), Vec::new());
        for nodes in order.chunks(LANES) {
            let (first, length) = (edges.len(), graph.neighbours(nodes[nodes.len() - 1]).len());
            lengths.push(length);
            edges.resize(first + length, ([0; LANES], [0.0; LANES]));
            for (lane, &node) in nodes.iter().enumerate() {
                for ((targets, weights), &(to, weight)) in
                    edges[first..].iter_mut().zip(graph.neighbours(node))
                {
                    (targets[lane], weights[lane]) = (places[to as usize], weight);
                }
            }
        }
        Self { order, lengths, edges }
    }

    /// Σ coefficients[k] Tₖ(W) column, with Tₖ the Chebyshev polynomials.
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
        let mut rest = self.edges.as_slice();
        let slices = out.as_chunks_mut::<LANES>().0.iter_mut().zip(given.as_chunks::<LANES>().0);
        for ((out, given), &length) in slices.zip(&self.lengths) {
            let (mut sums, edges) = ([0.0; LANES], rest.split_off(..length).unwrap_or_default());
            for (targets, weights) in edges {
                for lane in 0..LANES {
                    sums[lane] += weights[lane] * values[usize::from(targets[lane])];
                }
            }
            for lane in 0..LANES {
                out[lane] = factor * sums[lane] + coefficient * given[lane] - out[lane];
            }
        }
    }
}
