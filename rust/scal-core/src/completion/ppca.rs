//! Probabilistic PCA of rows with gaps.
//!
//! With directions V, variances λ and noise σ², the precision is `(I − B Bᵀ) / σ²`, where
//! `B = V √(1 − σ²/λ)`. If R has the rows of B for a row's gaps, those have the covariance
//! `σ² (I − R Rᵀ)⁻¹` given the rest. Where there are more gaps than directions, Woodbury's identity
//! turns that into the smaller system `I − Rᵀ R`.

use ndarray::{Array1, Array2, ArrayView2, Axis, aview1, s};
use rand::RngExt;

use super::row::{Row, add_scaled};
use crate::linalg::{SmallCholesky, add_product, orthonormalise, product, symmetric_eigen};
use crate::simd::{short_dot, vectorised};
use crate::{Result, random};

/// Against a mean variance of 1. It keeps the systems solvable where the data has no noise.
const LEAST_NOISE: f64 = 1e-8;

/// A Gaussian that is flat but for some directions.
#[derive(Clone)]
pub(super) struct Ppca {
    pub mean: Vec<f64>,
    /// Orthonormal columns. Those past the rank are tracked too, so that it can grow.
    directions: Array2<f64>,
    /// The columns of B, end to end.
    loadings: Vec<f64>,
    pub noise: f64,
    log_determinant: f64,
}

/// What a [`Ppca`] says of one row. Its buffers serve row after row.
#[derive(Default)]
pub(super) struct Conditional {
    /// The row less the mean, with the expected offset in each gap.
    pub offsets: Vec<f64>,
    /// R or Rᵀ, whichever has fewer rows.
    lacking: Vec<f64>,
    system: SmallCholesky,
    /// That of the covariance of the observed cells.
    log_determinant: f64,
    projection: Vec<f64>,
    solved: Vec<f64>,
}

impl Ppca {
    /// A start for EM, which expects zero in every gap and tracks `tracked` directions.
    pub fn new(width: usize, tracked: usize) -> Self {
        let mut generator = random::stream(0, 0);
        let shape = (width, tracked.min(width));
        let random = Array2::from_shape_simple_fn(shape, || generator.random_range(-1.0..1.0));
        Self {
            mean: vec![0.0; width],
            directions: orthonormalise(random.view()),
            loadings: Vec::new(),
            noise: LEAST_NOISE,
            log_determinant: width as f64 * LEAST_NOISE.ln(),
        }
    }

    /// The same distribution, which tracks at most this many directions from its next step on.
    pub fn narrowed(&self, tracked: usize) -> Self {
        let kept = self.directions.slice(s![.., ..tracked.min(self.directions.ncols())]);
        Self { directions: kept.to_owned(), ..self.clone() }
    }

    fn rank(&self) -> usize {
        self.loadings.len() / self.mean.len()
    }

    /// Makes `found` ready for any rows with these gaps.
    pub fn factorise(&self, gaps: &[usize], found: &mut Conditional) {
        let Conditional { lacking, system, log_determinant, .. } = found;
        let (rank, loadings) = (self.rank(), self.loadings.chunks_exact(self.mean.len()));
        lacking.clear();
        if gaps.len() <= rank {
            gaps.iter().for_each(|&at| lacking.extend(loadings.clone().map(|loading| loading[at])));
        } else {
            loadings.for_each(|loading| lacking.extend(gaps.iter().map(|&at| loading[at])));
        }
        let (size, length) = (gaps.len().min(rank), gaps.len().max(rank));
        let line = |at: usize| &lacking[at * length..][..length];
        vectorised(
            #[inline(always)]
            || {
                system.factorise(
                    size,
                    #[inline(always)]
                    |a, b| f64::from(a == b) - short_dot(line(a), line(b)),
                );
            },
        );
        let of_gaps = gaps.len() as f64 * self.noise.ln() - system.log_determinant();
        *log_determinant = self.log_determinant - of_gaps;
    }

    /// Sets the offsets of `found`, which must be ready for this row's gaps. Returns the log
    /// density of the observed cells, up to a constant.
    pub fn condition(&self, row: &Row, found: &mut Conditional) -> f64 {
        let squares = vectorised(
            #[inline(always)]
            || self.complete(row, found),
        );
        -0.5 * (squares / self.noise + found.log_determinant)
    }

    /// Returns σ² times the squared Mahalanobis distance of the observed cells.
    #[inline(always)]
    fn complete(&self, row: &Row, found: &mut Conditional) -> f64 {
        let Conditional { offsets, lacking, system, projection, solved, .. } = found;
        let (gaps, rank) = (&row.gaps, self.rank());
        offsets.clone_from(&row.values);
        add_scaled(offsets, -1.0, &self.mean);
        gaps.iter().for_each(|&at| offsets[at] = 0.0);
        projection.clear();
        for loading in self.loadings.chunks_exact(self.mean.len()) {
            projection.push(short_dot(loading, offsets));
        }
        let lines = lacking.chunks_exact(gaps.len().max(rank).max(1));
        let mut squares = short_dot(offsets, offsets);
        if gaps.len() <= rank {
            squares -= short_dot(projection, projection);
            solved.clear();
            for line in lines {
                solved.push(short_dot(line, projection));
            }
            projection.clone_from(solved);
            system.solve(solved);
            gaps.iter().zip(&*solved).for_each(|(&at, &offset)| offsets[at] = offset);
        } else {
            solved.clone_from(projection);
            system.solve(solved);
            for (line, weight) in lines.zip(&*solved) {
                gaps.iter().zip(line).for_each(|(&at, entry)| offsets[at] += weight * entry);
            }
        }
        squares - short_dot(projection, solved)
    }

    /// One step of EM on weighted rows. A step of subspace iteration stands for the
    /// eigendecomposition, so that no matrix has the size of the width squared.
    ///
    /// The noise is kept from falling below `floor`, and the rank from growing to explain less.
    pub fn refitted(&self, rows: &[(&Row, f64)], floor: f64) -> Result<Self> {
        let count: f64 = rows.iter().map(|(_, weight)| weight).sum();
        let mut completed = Array2::zeros((rows.len(), self.mean.len()));
        let mut shift = Array1::<f64>::zeros(self.mean.len());
        // The scatter matrix times the directions, and its trace.
        let (mut image, mut trace) = (Array2::zeros(self.directions.dim()), 0.0);
        let mut found = Conditional::default();
        let mut places = completed.rows_mut().into_iter();
        for alike in rows.chunk_by(|a, b| a.0.gaps == b.0.gaps) {
            let gaps = &alike[0].0.gaps;
            self.factorise(gaps, &mut found);
            for (&(row, weight), mut offsets) in alike.iter().zip(&mut places) {
                self.condition(row, &mut found);
                offsets.assign(&aview1(&found.offsets));
                shift.scaled_add(weight / count, &offsets);
            }
            if !gaps.is_empty() {
                let weight = alike.iter().map(|(_, weight)| weight).sum();
                trace += self.add_uncertainty(gaps, &found, weight, &mut image);
            }
        }
        for (mut offsets, (_, weight)) in completed.rows_mut().into_iter().zip(rows) {
            offsets -= &shift;
            offsets *= weight.sqrt();
            trace += offsets.dot(&offsets);
        }
        let coordinates = product(completed.view(), self.directions.view());
        add_product(image.view_mut(), 1.0, completed.t(), coordinates.view());
        image /= count;

        let within = product(self.directions.t(), image.view());
        let eigen = symmetric_eigen(within.view(), usize::MAX)?;
        let directions = orthonormalise(product(image.view(), eigen.vectors.view()).view());
        let mean = self.mean.iter().zip(&shift).map(|(mean, shift)| mean + shift).collect();
        Ok(Self::of_spectrum(mean, directions, &eigen.values, trace / count, count, floor))
    }

    /// Adds the weighted covariance of the gaps, times the directions, and returns its trace.
    fn add_uncertainty(
        &self,
        gaps: &[usize],
        found: &Conditional,
        weight: f64,
        image: &mut Array2<f64>,
    ) -> f64 {
        let (size, length) = (gaps.len().min(self.rank()), gaps.len().max(self.rank()));
        let matrix = |shape, values| ArrayView2::from_shape(shape, values).expect("a full matrix");
        let root = vectorised(
            #[inline(always)]
            || found.system.inverse_root(),
        );
        let trace = short_dot(&root, &root) + (gaps.len() - size) as f64;
        let root = matrix((size, size), &root).reversed_axes();
        let mut applied = self.directions.select(Axis(0), gaps);
        if gaps.len() == size {
            applied = product(root.t(), product(root, applied.view()).view());
        } else if size > 0 {
            let half = product(root, matrix((size, length), &found.lacking));
            let inner = product(half.view(), applied.view());
            add_product(applied.view_mut(), 1.0, half.t(), inner.view());
        }
        for (&at, values) in gaps.iter().zip(applied.rows()) {
            image.row_mut(at).scaled_add(weight * self.noise, &values);
        }
        weight * self.noise * trace
    }

    /// Takes the rank by Akaike's criterion, from the leading variances of `count` rows.
    fn of_spectrum(
        mean: Vec<f64>,
        directions: Array2<f64>,
        variances: &[f64],
        trace: f64,
        count: f64,
        floor: f64,
    ) -> Self {
        let width = mean.len();
        let most = variances.len().min(width - 1).min((count / 2.0) as usize);
        let tail = |rank: usize| {
            let rest = trace - variances[..rank].iter().sum::<f64>();
            (rest / (width - rank) as f64).max(floor).max(LEAST_NOISE)
        };
        let log_determinant = |rank: usize, noise: f64| {
            let kept = variances[..rank].iter().map(|variance| variance.max(noise).ln());
            kept.sum::<f64>() + (width - rank) as f64 * noise.ln()
        };
        let criterion = |rank: usize| {
            let parameters = rank * (2 * width + 1 - rank) / 2;
            count * log_determinant(rank, tail(rank)) + 2.0 * parameters as f64
        };
        let scored = (0..=most).map(|rank| (criterion(rank), rank));
        let rank = scored.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |(_, rank)| rank);
        // The rows lie closer to a subspace that was fitted to them than new ones will.
        let noise = tail(rank) * count / (count - rank as f64 - 1.0).max(1.0);
        let loadings = (variances[..rank].iter().zip(directions.columns()))
            .take_while(|(variance, _)| **variance > noise)
            .flat_map(|(variance, direction)| &direction * (1.0 - noise / variance).sqrt())
            .collect();
        Self { mean, directions, loadings, noise, log_determinant: log_determinant(rank, noise) }
    }

    #[cfg(test)]
    pub fn covariance(&self) -> Array2<f64> {
        let width = self.mean.len();
        let loadings = ArrayView2::from_shape((self.rank(), width), &self.loadings).unwrap();
        let precision = (Array2::eye(width) - loadings.t().dot(&loadings)) / self.noise;
        crate::linalg::solve_positive(precision.view(), Array2::eye(width).view()).unwrap()
    }
}
