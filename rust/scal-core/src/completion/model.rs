//! The fitted completion: which estimators it blends, and how it fills a matrix.

use ndarray::{ArrayView2, ArrayViewMut2, Axis};

use super::mixture::{Mixture, TRACKED_IN_PARTS};
use super::neighbours::{BLOCK, Donors, NEIGHBOURS, RIDGES};
use super::ppca::Conditional;
use super::row::{Row, add_scaled};
use super::scaling::Scaling;
use super::validation::{Errors, Trials};
use crate::error::ensure;
use crate::rows::check_value;
use crate::{Result, Runtime};

/// With fewer rows, none can be spared to judge an estimator.
const FEWEST_ROWS: usize = 10;
/// One row in this many is held out.
const HELD_OUT: usize = 5;
/// The most steps of EM: for one component, after each split, and at the end on all the rows.
const FIRST_STEPS: usize = 20;
const STEPS_AFTER_SPLIT: usize = 24;
const LAST_STEPS: usize = 3;
/// The single component tracks as many directions as this many operations a step allow.
const WORK_OF_A_STEP: usize = 100_000_000;
const MOST_TRACKED: usize = 96;
const MOST_SPLITS: usize = 5;
/// Splitting ends after two splits that do not cut the loss to this share.
const GAIN_OF_A_SPLIT: f64 = 0.99;
/// From this split on, one that raises the loss is enough.
const SPLITS_BEFORE_OVERFIT: usize = 3;
/// It also ends before an E step would take more operations than this.
const WORK_OF_A_SPLIT: usize = 100_000_000;
/// Where under one cell in this many is missing, better estimates would not repay the wait.
const CELLS_TO_A_GAP: usize = 100;
/// Neighbours are not used if finding them for all the rows would take more operations than this.
const WORK_OF_NEIGHBOURS: usize = 100_000_000_000;
const ROWS_IN_A_TASK: usize = 256;

/// A model that fills the gaps of any row with these columns.
///
/// A row's estimates depend on that row alone, to the last bit, and never on those beside it.
///
/// ```
/// use ndarray::{Array2, Axis, array};
/// use scal_core::Runtime;
/// use scal_core::completion::{Completion, sample};
///
/// let line = Array2::from_shape_fn((50, 3), |(row, column)| (row * (column + 1)) as f64);
/// let rows = line.select(Axis(0), &sample(line.view()));
/// let completion = Completion::fit(rows.view(), &[25.0, 50.0, 75.0], 1, Runtime::new(1))?;
/// let mut new = array![[10.5, f64::NAN, 31.5]];
/// completion.fill(new.view_mut(), Runtime::new(1))?;
/// assert!((new[(0, 1)] - 21.0).abs() < 1e-3);
/// # Ok::<(), scal_core::Error>(())
/// ```
pub struct Completion {
    centres: Vec<f64>,
    scaling: Scaling,
    blend: Blend,
}

/// Weighted estimators. Whatever weight they leave goes to the columns' centres.
#[derive(Default)]
struct Blend {
    mixtures: Vec<(Mixture, f64)>,
    /// With the ridges that are used, and their weights.
    neighbours: Option<(Donors, Vec<f64>, Vec<f64>)>,
}

impl Completion {
    /// Fits the rows that [`sample`](super::sample) chose, in its order.
    ///
    /// `centres` has each column's median or mean, which fills a gap that nothing predicts. If
    /// `n_to_fill`, the expected number of rows with gaps, is very large, neighbours are not used.
    pub fn fit(
        sample: ArrayView2<f64>,
        centres: &[f64],
        n_to_fill: usize,
        runtime: Runtime,
    ) -> Result<Self> {
        let width = sample.ncols();
        ensure!(centres.len() == width, "{} centres do not fit {width} columns", centres.len());
        ensure!(centres.iter().all(|centre| centre.is_finite()), "a centre is NaN or infinite");
        check_values(sample)?;
        let scaling = Scaling::new(sample, centres);
        let scaled = sample.rows().into_iter().map(|values| scaling.scaled(values));
        let rows: Vec<Row> = scaled.filter(|row| row.gaps.len() < scaling.width()).collect();
        let can_learn = rows.len() >= FEWEST_ROWS && scaling.width() > 1;
        let blend =
            if can_learn { Blend::fit(rows, n_to_fill, runtime)? } else { Blend::default() };
        Ok(Self { centres: centres.to_vec(), scaling, blend })
    }

    /// Puts an estimate in place of each NaN, and changes no other cell.
    pub fn fill(&self, mut data: ArrayViewMut2<f64>, runtime: Runtime) -> Result<()> {
        let (width, fitted) = (data.ncols(), self.centres.len());
        ensure!(width == fitted, "the rows have {width} columns, and not {fitted}");
        check_values(data.view())?;
        let work = 1000 * data.len();
        runtime.for_each(
            work,
            data.axis_chunks_iter_mut(Axis(0), ROWS_IN_A_TASK),
            |mut task, runtime| {
                let scaled = task.rows().into_iter().map(|values| self.scaling.scaled(values));
                let (places, rows): (Vec<usize>, Vec<Row>) =
                    scaled.enumerate().filter(|(_, row)| row.is_partial()).unzip();
                for (places, block) in places.chunks(BLOCK).zip(rows.chunks(BLOCK)) {
                    runtime.check()?;
                    for ((&place, row), estimates) in
                        places.iter().zip(block).zip(self.blend.estimates(block))
                    {
                        for (&gap, estimate) in row.gaps.iter().zip(estimates) {
                            let (column, value) = self.scaling.restored(gap, estimate);
                            task[(place, column)] = value;
                        }
                    }
                }
                for values in task.rows_mut() {
                    let cells = values.into_iter().zip(&self.centres);
                    cells
                        .filter(|(value, _)| value.is_nan())
                        .for_each(|(value, centre)| *value = *centre);
                }
                Ok(())
            },
        )
    }
}

impl Blend {
    fn fit(mut rows: Vec<Row>, n_to_fill: usize, runtime: Runtime) -> Result<Self> {
        let n_held_out = rows.len() / HELD_OUT;
        let trials = Trials::new(&rows[..n_held_out], &rows);
        rows[n_held_out..].sort_by(|a, b| a.gaps.cmp(&b.gaps));
        let (rows, training) = (&rows[..], &rows[n_held_out..]);
        let (mixtures, errors) = growing_mixtures(training, &trials, runtime)?;
        let losses = errors.iter().map(|errors| trials.loss(errors)).enumerate();
        let best = losses.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(at, _)| at);

        let centres = trials.errors(trials.rows.iter().map(|row| vec![0.0; row.gaps.len()]));
        let mut candidates = [vec![centres], errors].concat();
        if n_to_fill.saturating_mul(neighbour_work(rows)) <= WORK_OF_NEIGHBOURS {
            let donors = donors(training, &mixtures[best]);
            let blocks: Vec<&[Row]> = trials.rows.chunks(BLOCK).collect();
            let work = trials.rows.len() * neighbour_work(rows);
            let found = runtime
                .map(work, blocks.len(), |at, _| Ok(donors.estimates(blocks[at], &RIDGES)))?;
            let errors =
                |ridge| trials.errors(found.iter().flatten().map(|each: &Vec<_>| &each[ridge]));
            candidates.extend((0..RIDGES.len()).map(errors));
        }
        let weights = trials.blend(&candidates);
        let (of_mixtures, of_ridges) = weights[1..].split_at(mixtures.len());
        let (ridges, of_ridges): (Vec<f64>, Vec<f64>) =
            RIDGES.iter().zip(of_ridges).filter(|(_, weight)| **weight > 0.0).unzip();

        let mut blend = Self::default();
        for (at, (mixture, &weight)) in mixtures.into_iter().zip(of_mixtures).enumerate() {
            let fills_donors = at == best && !ridges.is_empty();
            if weight > 0.0 || fills_donors {
                let mixture = mixture.refined(rows, LAST_STEPS, runtime)?;
                if fills_donors {
                    blend.neighbours =
                        Some((donors(rows, &mixture), ridges.clone(), of_ridges.clone()));
                }
                blend.mixtures.extend((weight > 0.0).then_some((mixture, weight)));
            }
        }
        Ok(blend)
    }

    /// The estimates of each row's gaps.
    fn estimates(&self, block: &[Row]) -> Vec<Vec<f64>> {
        let mut sums: Vec<Vec<f64>> = block.iter().map(|row| vec![0.0; row.gaps.len()]).collect();
        let mut found = Conditional::default();
        for (mixture, weight) in &self.mixtures {
            for (sum, row) in sums.iter_mut().zip(block) {
                add_scaled(sum, *weight, &mixture.estimates(row, &mut found));
            }
        }
        if let Some((donors, ridges, weights)) = &self.neighbours {
            for (sum, each) in sums.iter_mut().zip(donors.estimates(block, ridges)) {
                each.iter()
                    .zip(weights)
                    .for_each(|(estimates, &weight)| add_scaled(sum, weight, estimates));
            }
        }
        sums
    }
}

/// Mixtures of 1, 2, 4 and more components, each split from the one before, with their errors.
fn growing_mixtures(
    rows: &[Row],
    trials: &Trials,
    runtime: Runtime,
) -> Result<(Vec<Mixture>, Vec<Errors>)> {
    let (width, n_gaps) = (rows[0].values.len(), rows.iter().map(|row| row.gaps.len()).sum());
    let tracked = (WORK_OF_A_STEP / usize::max(n_gaps, 1)).isqrt();
    let tracked = tracked.clamp(TRACKED_IN_PARTS, MOST_TRACKED).min(rows.len());
    let are_gaps_rare = n_gaps > 0 && n_gaps * CELLS_TO_A_GAP < rows.len() * width;
    let rank = TRACKED_IN_PARTS.min(width);
    let work_of_a_part = rank * (rows.len() * width + n_gaps * rank / 2);

    let mut mixture =
        Mixture::single(rows, tracked, runtime)?.refined(rows, FIRST_STEPS, runtime)?;
    let (mut mixtures, mut all_errors) = (Vec::new(), Vec::new());
    let (mut least, mut failures, mut found) = (f64::INFINITY, 0, Conditional::default());
    loop {
        let errors =
            trials.errors(trials.rows.iter().map(|row| mixture.estimates(row, &mut found)));
        let loss = trials.loss(&errors);
        failures = if loss < GAIN_OF_A_SPLIT * least { 0 } else { failures + 1 };
        let overfits = loss > least && mixtures.len() >= SPLITS_BEFORE_OVERFIT;
        least = least.min(loss);
        let goes_on = !(are_gaps_rare || overfits)
            && failures < 2
            && mixtures.len() < MOST_SPLITS
            && 2 * mixture.len() * work_of_a_part <= WORK_OF_A_SPLIT;
        let split = goes_on.then(|| mixture.split(rows, runtime)).transpose()?;
        let split = split.filter(|split| split.len() > mixture.len());
        mixtures.push(mixture);
        all_errors.push(errors);
        match split {
            Some(split) => mixture = split.refined(rows, STEPS_AFTER_SPLIT, runtime)?,
            None => return Ok((mixtures, all_errors)),
        }
    }
}

fn donors(rows: &[Row], mixture: &Mixture) -> Donors {
    let mut found = Conditional::default();
    let completed = rows.iter().map(|row| row.completed(&mixture.estimates(row, &mut found)));
    Donors::new(rows, completed.collect())
}

/// The operations that estimate one row from these donors. Ranking one costs about 50.
fn neighbour_work(donors: &[Row]) -> usize {
    let width = donors[0].values.len();
    donors.len() * (width + 50) + NEIGHBOURS.pow(2) * (width + 4 * NEIGHBOURS)
}

fn check_values(data: ArrayView2<f64>) -> Result<()> {
    let mut present = data.indexed_iter().filter(|(_, value)| !value.is_nan());
    present.try_for_each(|((row, column), &value)| check_value(value, row, column))
}
