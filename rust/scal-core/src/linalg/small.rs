//! Cholesky factors of the many small systems that are solved one row at a time.

use crate::simd::short_dot;

/// A pivot that rounding has brought below this is raised to it.
const LEAST_PIVOT: f64 = 1e-15;
const CHUNK: usize = 4;

/// The factor U of a positive definite matrix `Uᵀ U`, in a buffer that can be used again.
///
/// At a size of ten, a library's call costs more than its arithmetic.
#[derive(Default)]
pub(crate) struct SmallCholesky {
    size: usize,
    /// Rows of whole chunks, so that no loop has a remainder. What lies below the diagonal is junk.
    upper: Vec<[f64; CHUNK]>,
}

impl SmallCholesky {
    /// Factorises the matrix whose lower triangle `entry(row, column)` gives.
    #[inline(always)]
    pub fn factorise(&mut self, size: usize, entry: impl Fn(usize, usize) -> f64) {
        let chunks = size.div_ceil(CHUNK);
        self.size = size;
        self.upper.clear();
        self.upper.resize(size * chunks, [0.0; CHUNK]);
        for at in 0..size {
            let (above, own) = self.upper.split_at_mut(at * chunks);
            let (first, own) = (at / CHUNK, &mut own[..chunks]);
            for column in at..size {
                own.as_flattened_mut()[column] = entry(column, at);
            }
            for earlier in above.chunks_exact(chunks) {
                let weight = earlier[first][at % CHUNK];
                for (own, earlier) in own[first..].iter_mut().zip(&earlier[first..]) {
                    *own = std::array::from_fn(|lane| own[lane] - weight * earlier[lane]);
                }
            }
            let pivot = own[first][at % CHUNK].max(LEAST_PIVOT).sqrt();
            let inverse = pivot.recip();
            own[first..].iter_mut().for_each(|chunk| *chunk = chunk.map(|value| value * inverse));
            own[first][at % CHUNK] = pivot;
        }
    }

    /// A row of U, from the diagonal on.
    #[inline(always)]
    fn row(&self, at: usize) -> &[f64] {
        &self.upper[at * self.size.div_ceil(CHUNK)..].as_flattened()[at..self.size]
    }

    /// Multiplies `values` by the inverse of `Uᵀ`, given that they are zero before `first`.
    #[inline(always)]
    fn solve_lower(&self, values: &mut [f64], first: usize) {
        for at in first..self.size {
            let row = self.row(at);
            let solved = values[at] / row[0];
            values[at..].iter_mut().zip(row).for_each(|(value, entry)| *value -= solved * entry);
            values[at] = solved;
        }
    }

    /// Multiplies `values` by the inverse of the matrix.
    #[inline(always)]
    pub fn solve(&self, values: &mut [f64]) {
        self.solve_lower(values, 0);
        for at in (0..self.size).rev() {
            let row = self.row(at);
            values[at] = (values[at] - short_dot(&row[1..], &values[at + 1..])) / row[0];
        }
    }

    pub fn log_determinant(&self) -> f64 {
        // A product of a few pivots stays in range, and spares most of the logarithms.
        let product = |first| (first..self.size).take(8).map(|at| self.row(at)[0]).product::<f64>();
        2.0 * (0..self.size).step_by(8).map(|first| product(first).ln()).sum::<f64>()
    }

    /// The inverse of U, row by row. Times its transpose, it is the matrix's inverse.
    #[inline(always)]
    pub fn inverse_root(&self) -> Vec<f64> {
        let mut root = vec![0.0; self.size * self.size];
        for at in 0..self.size {
            let own = &mut root[at * self.size..][..self.size];
            own[at] = 1.0;
            self.solve_lower(own, at);
        }
        root
    }
}
