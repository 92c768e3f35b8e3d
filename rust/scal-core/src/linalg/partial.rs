//! The few leading eigenpairs of a small matrix, which is what fitting a subspace needs.
//!
//! The libraries compute every pair, one after another. Here each vector lane takes one pair of
//! the tridiagonal form: bisection finds its value and a twisted factorisation its vector. That
//! cannot part equal eigenvalues, so the result is checked, and the caller has a fallback.

use ndarray::{Array2, ArrayView2};

use super::Eigen;
use crate::simd::vectorised;

/// The most eigenpairs.
pub(super) const LANES: usize = 16;
const CHUNK: usize = 8;

/// The most that a vector may miss its equation, or a right angle to another.
const TOLERANCE: f64 = 1e-13;

/// The smallest eigenvalue, as a share of the norm. Smaller ones need the full solver's care about
/// rank.
const SMALLEST: f64 = 1e-9;

type Lanes = [f64; LANES];
type Chunk = [f64; CHUNK];

/// The `keep` leading eigenpairs of a positive semi-definite matrix, unless they are hard to tell
/// apart or the spectrum reaches rounding level.
pub(super) fn leading(matrix: ArrayView2<f64>, keep: usize) -> Option<Eigen> {
    let trace = matrix.diag().sum();
    if !trace.is_normal() {
        return None;
    }
    let (values, vectors) = vectorised(
        #[inline(always)]
        || {
            let form = Tridiagonal::new(matrix, 1.0 / trace);
            let values = form.bisect(keep);
            let (mut vectors, misses) = form.twisted_vectors(&values);
            let sound = misses[..keep].iter().all(|&miss| miss < TOLERANCE)
                && values[keep - 1] > SMALLEST
                && orthogonal(&vectors, keep);
            form.back_transform(&mut vectors);
            sound.then_some((values, vectors))
        },
    )?;
    let rest = 1.0 - values[..keep].iter().sum::<f64>();
    (rest > SMALLEST).then(|| Eigen {
        values: values[..keep].iter().map(|value| value * trace).collect(),
        vectors: Array2::from_shape_fn((vectors.len(), keep), |(row, lane)| vectors[row][lane]),
        rest: rest * trace,
    })
}

/// A matrix as Q T Qᵀ, with T tridiagonal and Q a product of reflections I − v vᵀ.
struct Tridiagonal {
    diagonal: Vec<f64>,
    /// The off-diagonal, whose entry i joins rows i − 1 and i.
    off: Vec<f64>,
    /// The reflections. Row i starts with the v, of i entries, that cleared it.
    reflections: Vec<Chunk>,
    stride: usize,
}

impl Tridiagonal {
    #[inline(always)]
    fn new(matrix: ArrayView2<f64>, scale: f64) -> Self {
        let (size, stride) = (matrix.nrows(), matrix.nrows().div_ceil(CHUNK));
        let mut rows = vec![[0.0; CHUNK]; size * stride];
        for (row, values) in rows.chunks_exact_mut(stride).zip(matrix.rows()) {
            row.as_flattened_mut().iter_mut().zip(values).for_each(|(to, from)| *to = from * scale);
        }
        let (mut diagonal, mut off) = (vec![0.0; size], vec![0.0; size]);
        let mut image = vec![[0.0; CHUNK]; stride];
        for last in (0..size).rev() {
            let (above, row) = rows.split_at_mut(last * stride);
            let entries = row[..stride].as_flattened_mut();
            diagonal[last] = entries[last];
            entries[last..].fill(0.0);
            let chunks = last.div_ceil(CHUNK);
            if last > 0 {
                off[last] = make_reflection(&mut row[..chunks], last - 1);
                reflect(above, stride, &row[..chunks], &mut image[..chunks]);
            }
        }
        Self { diagonal, off, reflections: rows, stride }
    }

    /// The leading eigenvalues. Lane i gets the one with i others above it.
    #[inline(always)]
    fn bisect(&self, keep: usize) -> Lanes {
        let rank: Lanes = each(|lane| lane.min(keep - 1) as f64);
        let (mut middle, mut step) = ([0.5; LANES], 0.25);
        for _ in 0..f64::MANTISSA_DIGITS {
            let above = self.count_above(&middle);
            middle = each(|i| middle[i] + if above[i] > rank[i] { step } else { -step });
            step /= 2.0;
        }
        middle
    }

    /// Sturm's count: the sign changes among the leading minors of shift − T.
    #[inline(always)]
    fn count_above(&self, shifts: &Lanes) -> Lanes {
        let (mut before, mut minor, mut count) = ([0.0; LANES], [1.0; LANES], [0_u64; LANES]);
        for (index, (entry, off)) in self.diagonal.iter().zip(&self.off).enumerate() {
            let square = (off * off).max(1e-36);
            for i in 0..LANES {
                let next = (shifts[i] - entry) * minor[i] - square * before[i];
                count[i] += (next.to_bits() ^ minor[i].to_bits()) >> 63;
                (before[i], minor[i]) = (minor[i], next);
            }
            // Minors shrink at each step, and must be kept from vanishing.
            if index % 12 == 11 {
                for i in 0..LANES {
                    let scale = 1.0 / (minor[i].abs() + before[i].abs());
                    (before[i], minor[i]) = (before[i] * scale, minor[i] * scale);
                }
            }
        }
        each(|i| count[i] as f64)
    }

    /// Unit eigenvectors of T, a row for each entry, and the length of each one's residual.
    #[inline(always)]
    fn twisted_vectors(&self, values: &Lanes) -> (Vec<Lanes>, Lanes) {
        let size = self.diagonal.len();
        let shifted = |row: usize| -> Lanes { each(|i| self.diagonal[row] - values[i]) };
        let ratio = |off: f64, pivot: f64| -off / (pivot + 1e-100_f64.copysign(pivot));
        // down[r] is entry r − 1 over entry r, by elimination from the top; up[r] the reverse.
        let (mut down, mut up) = (vec![[0.0; LANES]; size], vec![[0.0; LANES]; size + 1]);
        let off = |row: usize| self.off.get(row).copied().unwrap_or(0.0);
        for row in 1..size {
            let (pivots, earlier) = (shifted(row - 1), down[row - 1]);
            down[row] = each(|i| ratio(off(row), pivots[i] + off(row - 1) * earlier[i]));
            let row = size - row;
            let (pivots, later) = (shifted(row), up[row + 1]);
            up[row] = each(|i| ratio(off(row), pivots[i] + off(row + 1) * later[i]));
        }
        // The two eliminations meet at the row whose own equation is then missed least.
        let (mut misses, mut twists) = ([f64::INFINITY; LANES], [0; LANES]);
        for row in 0..size {
            let (pivots, left, right) = (shifted(row), off(row), off(row + 1));
            for i in 0..LANES {
                let miss = (pivots[i] + left * down[row][i] + right * up[row + 1][i]).abs();
                twists[i] = if miss < misses[i] { row } else { twists[i] };
                misses[i] = if miss < misses[i] { miss } else { misses[i] };
            }
        }
        let mut vectors: Vec<Lanes> =
            (0..size).map(|row| each(|i| if twists[i] == row { 1.0 } else { 0.0 })).collect();
        for row in (1..size).rev() {
            let below = vectors[row];
            (0..LANES).for_each(|i| vectors[row - 1][i] += down[row][i] * below[i]);
        }
        for row in 1..size {
            let (above, current) = (vectors[row - 1], vectors[row]);
            vectors[row] =
                each(|i| if row > twists[i] { up[row][i] * above[i] } else { current[i] });
        }
        let squares =
            vectors.iter().fold([0.0; LANES], |sum, row| each(|i| sum[i] + row[i] * row[i]));
        let scales: Lanes = each(|i| 1.0 / squares[i].sqrt());
        vectors.iter_mut().for_each(|row| *row = each(|i| row[i] * scales[i]));
        (vectors, each(|i| misses[i] * scales[i]))
    }

    /// Turns eigenvectors of T into those of the matrix.
    #[inline(always)]
    fn back_transform(&self, vectors: &mut [Lanes]) {
        for (length, row) in self.reflections.chunks_exact(self.stride).enumerate() {
            let reflection = &row.as_flattened()[..length];
            let mut along = [0.0; LANES];
            for (entry, row) in reflection.iter().zip(&*vectors) {
                along = each(|i| along[i] + entry * row[i]);
            }
            for (entry, row) in reflection.iter().zip(&mut *vectors) {
                *row = each(|i| row[i] - entry * along[i]);
            }
        }
    }
}

/// `std::array::from_fn`, but sure to be inlined into code built for the processor's vectors.
#[inline(always)]
fn each<const N: usize>(value: impl Fn(usize) -> f64) -> [f64; N] {
    let mut values = [0.0; N];
    for (index, slot) in values.iter_mut().enumerate() {
        *slot = value(index);
    }
    values
}

#[inline(always)]
fn dot(left: &[Chunk], right: &[Chunk]) -> f64 {
    let mut sums = [0.0; CHUNK];
    for (left, right) in left.iter().zip(right) {
        sums = each(|i| sums[i] + left[i] * right[i]);
    }
    ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7]))
}

/// Replaces `row` by the v that reflects it onto entry `kept`, and returns what that becomes.
#[inline(always)]
fn make_reflection(row: &mut [Chunk], kept: usize) -> f64 {
    let length = dot(row, row).sqrt();
    let entry = &mut row.as_flattened_mut()[kept];
    let result = -length.copysign(*entry);
    *entry -= result;
    let scale = if length > 1e-100 { 1.0 / (length * entry.abs()).sqrt() } else { 0.0 };
    row.iter_mut().for_each(|chunk| *chunk = each(|i| chunk[i] * scale));
    result
}

/// Reflects a symmetric matrix from both sides.
#[inline(always)]
fn reflect(matrix: &mut [Chunk], stride: usize, reflection: &[Chunk], image: &mut [Chunk]) {
    let (size, entries) = (matrix.len() / stride, reflection.as_flattened());
    image.fill([0.0; CHUNK]);
    for (row, entry) in matrix.chunks_exact(stride).zip(entries) {
        for (sum, chunk) in image.iter_mut().zip(row) {
            *sum = each(|i| sum[i] + entry * chunk[i]);
        }
    }
    image.as_flattened_mut()[size..].fill(0.0);
    let half = dot(image, reflection) / 2.0;
    for (sum, chunk) in image.iter_mut().zip(reflection) {
        *sum = each(|i| sum[i] - half * chunk[i]);
    }
    for ((row, v), w) in matrix.chunks_exact_mut(stride).zip(entries).zip(image.as_flattened()) {
        for ((chunk, vs), ws) in row.iter_mut().zip(reflection).zip(&*image) {
            *chunk = each(|i| chunk[i] - (v * ws[i] + w * vs[i]));
        }
    }
}

#[inline(always)]
fn orthogonal(vectors: &[Lanes], keep: usize) -> bool {
    (1..keep).all(|lane| {
        let mut cosines = [0.0; LANES];
        for row in vectors {
            cosines = each(|i| cosines[i] + row[lane] * row[i]);
        }
        cosines[..lane].iter().all(|cosine| cosine.abs() < 10.0 * TOLERANCE)
    })
}
