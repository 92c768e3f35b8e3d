//! The leading eigenvectors of a sparse operator, by Chebyshev-filtered subspace iteration.

use ndarray::{Array2, ArrayView2, Zip, s};
use rand::RngExt;

use crate::linalg::{Eigen, inverse_root, orthonormalise, product, symmetric_eigen};
use crate::{Result, random};

/// The most rounds. Eigenvalues so close that these cannot part them make equally good clusterings.
const MAX_ROUNDS: usize = 60;
const MAX_DEGREE: f64 = 24.0;

/// The logarithm of the most that a round may favour one direction, which keeps the block's rank.
const MAX_GAIN: f64 = 14.0;

/// A tolerance from which half the digits are plenty.
const ROUGH: f64 = 1e-2;

/// The least distance from a wanted eigenvalue to those that the filter damps. Without it, a
/// repeated one would stall.
const LEAST_GAP: f64 = 0.003;

/// Eigenvalues from the largest down, each with its column.
pub(crate) struct Eigenpairs {
    pub values: Vec<f64>,
    pub vectors: Array2<f64>,
}

/// The Chebyshev polynomial that is smallest over an interval, for its growth above that.
#[derive(Clone, Copy)]
pub(crate) struct Filter {
    pub centre: f64,
    pub radius: f64,
}

impl Filter {
    /// The degree at which it favours an eigenvalue of 1 by at most exp(`gain`).
    pub fn degree(self, gain: f64) -> usize {
        (gain / ((1.0 - self.centre) / self.radius).acosh()).min(MAX_DEGREE) as usize
    }
}

/// The leading eigenpairs of a symmetric operator whose spectrum lies within ±1, by subspace
/// iteration with a Chebyshev filter. A block method finds every copy of a repeated eigenvalue,
/// as a disconnected graph has.
///
/// The first `wanted` pairs have residuals within `tolerance`. A few rougher ones follow them;
/// all the vectors together are the `warm` start for a similar operator.
pub(crate) fn leading(
    size: usize,
    apply: impl Fn(ArrayView2<f64>) -> Result<Array2<f64>>,
    goal: (usize, f64),
    warm: Option<ArrayView2<f64>>,
    seed: u64,
) -> Result<Eigenpairs> {
    leading_by(size, (&apply, |block, filter| filtered(&apply, block, filter)), goal, warm, seed)
}

/// The eigenpairs of [`leading`], with the caller's function to apply a filter to a block.
pub(crate) fn leading_by(
    size: usize,
    (apply, filtered): (
        impl Fn(ArrayView2<f64>) -> Result<Array2<f64>>,
        impl Fn(Array2<f64>, Filter) -> Result<Array2<f64>>,
    ),
    goal @ (wanted, tolerance): (usize, f64),
    warm: Option<ArrayView2<f64>>,
    seed: u64,
) -> Result<Eigenpairs> {
    let width = (wanted + 4 + wanted / 4).next_multiple_of(8);
    if size <= 2 * width {
        let Eigen { mut values, vectors, .. } =
            symmetric_eigen(apply(Array2::eye(size).view())?.view(), width)?;
        values.truncate(width);
        return Ok(Eigenpairs { values, vectors });
    }
    let mut generator = random::stream(seed, 0);
    let mut block =
        Array2::from_shape_simple_fn((size, width), || generator.random_range(-1.0..1.0));
    if let Some(warm) = warm.filter(|warm| warm.dim() == block.dim()) {
        // The last column stays random, to catch a new direction that the old ones all miss.
        block.slice_mut(s![.., ..-1]).assign(&warm.slice(s![.., ..-1]));
    }
    let (mut pairs, _) = ritz_pairs(&apply, block, goal)?;
    for _ in 0..MAX_ROUNDS {
        let lowest = pairs.values[width - 2];
        let cutoff = lowest.min(pairs.values[wanted - 1] - LEAST_GAP).max(-0.9);
        let filter = Filter { centre: (cutoff - 1.0) / 2.0, radius: (cutoff + 1.0) / 2.0 };
        let error;
        (pairs, error) = ritz_pairs(&apply, filtered(pairs.vectors, filter)?, goal)?;
        if error <= tolerance {
            break;
        }
    }
    Ok(pairs)
}

/// The best eigenpairs within the span of `block`, and the largest residual of the first `wanted`.
fn ritz_pairs(
    apply: impl Fn(ArrayView2<f64>) -> Result<Array2<f64>>,
    block: Array2<f64>,
    (wanted, tolerance): (usize, f64),
) -> Result<(Eigenpairs, f64)> {
    // Cholesky's way to right angles is several times faster than QR, but loses half the digits.
    let root = (tolerance >= ROUGH).then(|| inverse_root(product(block.t(), block.view()).view()));
    let (basis, root) = match root {
        Some(Ok(root)) => (block, root),
        _ => (orthonormalise(block.view()), Array2::eye(block.ncols())),
    };
    let image = apply(basis.view())?;
    let within = product(root.view(), product(basis.t(), image.view()).view());
    let Eigen { values, vectors, .. } =
        symmetric_eigen(product(within.view(), root.t()).view(), usize::MAX)?;
    let rotation = product(root.t(), vectors.view());
    let (vectors, image) =
        (product(basis.view(), rotation.view()), product(image.view(), rotation.view()));
    let mut squares = vec![0.0; wanted];
    for (image, vector) in image.rows().into_iter().zip(vectors.rows()) {
        for (((square, image), entry), value) in
            squares.iter_mut().zip(image).zip(vector).zip(&values)
        {
            *square += (image - entry * value).powi(2);
        }
    }
    let error = squares.into_iter().fold(0.0, f64::max).sqrt();
    Ok((Eigenpairs { values, vectors }, error))
}

fn filtered(
    apply: impl Fn(ArrayView2<f64>) -> Result<Array2<f64>>,
    block: Array2<f64>,
    filter: Filter,
) -> Result<Array2<f64>> {
    let (Filter { centre, radius }, degree) = (filter, filter.degree(MAX_GAIN));
    let (mut before, mut current) = (Array2::zeros(block.dim()), block);
    for step in 0..degree {
        let scale = if step == 0 { 1.0 } else { 2.0 } / radius;
        Zip::from(&mut before)
            .and(&apply(current.view())?)
            .and(&current)
            .for_each(|next, &image, &value| *next = scale * (image - centre * value) - *next);
        std::mem::swap(&mut before, &mut current);
    }
    Ok(current)
}
