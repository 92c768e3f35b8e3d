//! k-means.

use ndarray::{Array1, Array2, ArrayView2, Axis};
use rand::RngExt;
use rand_pcg::Pcg64;

use crate::linalg::product;
use crate::{Result, Runtime, random};

/// The random starts of k-means.
pub(crate) const KMEANS_STARTS: usize = 10;
/// The most iterations of each start.
const KMEANS_ITERATIONS: usize = 100;

/// The tightest clustering that Lloyd's algorithm reaches from several greedy k-means++ starts.
pub(crate) fn kmeans(
    points: ArrayView2<f64>,
    (clusters, starts): (usize, usize),
    seed: u64,
    runtime: Runtime,
) -> Result<Vec<usize>> {
    let points = Points { values: points, norms: squared_norms(points) };
    let work = starts * 40 * points.values.len() * clusters;
    let runs = runtime.map(work, starts, |start, runtime| {
        let centres = points.plus_plus_centres(clusters, &mut random::stream(seed, start));
        points.lloyd(centres, runtime)
    })?;
    Ok(runs.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).expect("several starts").1)
}

fn squared_norms(points: ArrayView2<f64>) -> Array1<f64> {
    points.rows().into_iter().map(|row| row.dot(&row)).collect()
}

struct Points<'a> {
    values: ArrayView2<'a, f64>,
    norms: Array1<f64>,
}

impl Points<'_> {
    /// A row of squared distances for each centre.
    fn distances(&self, centres: ArrayView2<f64>) -> Array2<f64> {
        let mut table = product(centres, self.values.t());
        for (mut row, centre_norm) in table.rows_mut().into_iter().zip(squared_norms(centres)) {
            row.zip_mut_with(&self.norms, |cell, norm| {
                *cell = (centre_norm + norm - 2.0 * *cell).max(0.0)
            });
        }
        table
    }

    /// Initial centres, by greedy k-means++.
    fn plus_plus_centres(&self, clusters: usize, generator: &mut Pcg64) -> Array2<f64> {
        let from = |points: &[usize]| self.distances(self.values.select(Axis(0), points).view());
        let mut chosen = vec![generator.random_range(0..self.norms.len())];
        let mut nearest = from(&chosen).row(0).to_owned();
        let trials = 2 + (clusters as f64).ln() as usize;
        while chosen.len() < clusters {
            let candidates: Vec<usize> =
                (0..trials).map(|_| random::weighted(nearest.view(), generator)).collect();
            let mut after = from(&candidates);
            after.zip_mut_with(&nearest, |cell, &old| *cell = cell.min(old));
            let totals = after.sum_axis(Axis(1));
            let best = (0..trials).min_by(|&a, &b| totals[a].total_cmp(&totals[b])).unwrap_or(0);
            chosen.push(candidates[best]);
            nearest = after.row(best).to_owned();
        }
        self.values.select(Axis(0), &chosen)
    }

    /// The summed squared distances and the labels at convergence.
    fn lloyd(&self, mut centres: Array2<f64>, runtime: Runtime) -> Result<(f64, Vec<usize>)> {
        let mut outcome = (f64::INFINITY, Vec::new());
        for _ in 0..KMEANS_ITERATIONS {
            runtime.check()?;
            let mut labels = vec![0; self.norms.len()];
            let mut least = vec![f64::INFINITY; labels.len()];
            for (cluster, row) in self.distances(centres.view()).rows().into_iter().enumerate() {
                for ((label, least), &distance) in labels.iter_mut().zip(&mut least).zip(row) {
                    if distance < *least {
                        (*label, *least) = (cluster, distance);
                    }
                }
            }
            let settled = labels == outcome.1;
            outcome = (least.iter().sum(), labels);
            if settled {
                break;
            }
            let (mut sums, mut sizes) = (Array2::zeros(centres.dim()), vec![0.0; centres.nrows()]);
            for (point, &label) in self.values.rows().into_iter().zip(&outcome.1) {
                sums.row_mut(label).scaled_add(1.0, &point);
                sizes[label] += 1.0;
            }
            for (cluster, size) in sizes.into_iter().enumerate().filter(|&(_, size)| size > 0.0) {
                centres.row_mut(cluster).assign(&(&sums.row(cluster) / size));
            }
        }
        Ok(outcome)
    }
}
