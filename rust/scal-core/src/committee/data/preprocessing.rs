//! The transform from the user's columns to the coordinates that the members work in.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, s};
use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::relevance::{has_few_values, relevance};
use crate::linalg::{
    gram, inverse_root, normalise_rows, orthonormalise, product, symmetric_eigen, threaded_product,
};
use crate::ranking::median;
use crate::{Result, Runtime, random};

/// The ratio of the largest standard deviation to the median one above which columns are
/// standardised.
const MIXED_UNITS_RATIO: f64 = 5.0;
/// The most standard deviations between the mean and the origin that angles are measured from.
const FARTHEST_ORIGIN: f64 = 4.0;
/// The ridge of the whitening, as a share of the trace.
const WHITENING_RIDGE: f64 = 1e-3;
/// The share of the usual principal components' mean variance that a further one needs. Many
/// subspaces spread over all directions alike, and each that is dropped blurs them.
const FURTHER_COMPONENT_VARIANCE: f64 = 0.35;
/// The largest scaled value. Beyond it, squares would overflow in single precision.
const LIMIT: f64 = 1e12;

/// The settings of a [`Preprocessing`]: how many directions it keeps, and whether it may
/// standardise.
#[derive(Clone, Copy)]
pub(crate) struct Plan {
    pub directions: usize,
    /// The principal components: as a rule, and at most.
    pub principal: (usize, usize),
    pub standardise: bool,
    pub seed: u64,
}

/// A view's fitted transform: centring, scaling, and projection if the view is wide.
#[derive(Serialize, Deserialize)]
pub(crate) struct Preprocessing {
    /// The medians: a mean dragged away by an outlier would cost the other rows precision.
    centre: Array1<f64>,
    /// The factor on each centred column.
    scales: Array1<f64>,
    /// The part of `scales` that down-weights irrelevant columns.
    pub relevance: Array1<f64>,
    /// Whether most columns have few values.
    pub is_discrete: bool,
    /// Whether each prepared column has a meaning by itself, unlike those of an embedding.
    pub is_tabular: bool,
    /// The leading directions that a wide view is projected onto.
    basis: Option<Array2<f32>>,
    /// The vector to the centre from the origin that angles are measured at.
    offset: Array1<f32>,
    whitening: Array2<f32>,
    principal: Array2<f64>,
}

impl Preprocessing {
    /// Fits the transform to a sample of the rows.
    pub fn fit(mut sample: Array2<f64>, plan: Plan, runtime: Runtime) -> Result<Self> {
        let has_unit_length = |row: ArrayView1<f64>| (row.dot(&row) - 1.0).abs() < 1e-3;
        let is_embedding =
            2 * sample.rows().into_iter().filter(|&row| has_unit_length(row)).count()
                > sample.nrows();
        let medians = runtime.map(30 * sample.len(), sample.ncols(), |column, _| {
            Ok(median(sample.column(column).to_vec()).expect("rows"))
        });
        let centre = Array1::from(medians?);
        sample -= &centre;
        let (mean, spreads) =
            (sample.mean_axis(Axis(0)).expect("rows"), sample.std_axis(Axis(0), 0.0));
        let typical =
            median(spreads.iter().copied().filter(|&spread| spread > 0.0).collect()).unwrap_or(1.0);
        let mixed =
            plan.standardise && spreads.iter().any(|&spread| spread > MIXED_UNITS_RATIO * typical);
        let mut scales =
            spreads.mapv(|spread| 1.0 / if mixed && spread > 0.0 { spread } else { typical });
        let is_discrete =
            2 * sample.columns().into_iter().filter(|column| has_few_values(column.view())).count()
                > sample.ncols();
        let is_narrow = sample.ncols() <= plan.directions;
        let relevance =
            if is_narrow { relevance(sample.view()) } else { Array1::ones(plan.directions) };
        if is_narrow {
            scales *= &relevance;
        }
        scales /= (&spreads * &scales).pow2().sum().sqrt().max(1.0);
        sample *= &scales;

        let from_origin = (&centre + &mean) * &scales;
        let distance = from_origin.iter().fold(0.0, |length: f64, &entry| length.hypot(entry));
        let kept = if mixed { 0.0 } else { (FARTHEST_ORIGIN / distance).min(1.0) };
        let mut offset = from_origin * kept - mean * &scales;
        let mut basis = None;
        if plan.directions < sample.ncols() {
            let leading = leading_directions((&sample + &offset).view(), plan, runtime)?;
            sample = threaded_product(sample.view(), leading.view(), runtime)?;
            offset = offset.dot(&leading);
            basis = Some(leading.mapv(|value| value as f32));
        }
        let uncentred = &sample + &offset;
        let (whitening, principal) = runtime.join(
            |runtime| whitening(uncentred, runtime),
            |runtime| principal(sample, plan.principal, runtime),
        )?;
        Ok(Self {
            centre,
            scales,
            relevance,
            is_discrete,
            is_tabular: is_narrow && !is_embedding,
            basis,
            offset: offset.mapv(|value| value as f32),
            whitening: whitening.mapv(|value| value as f32),
            principal,
        })
    }

    /// The number of input columns.
    pub fn width(&self) -> usize {
        self.centre.len()
    }

    /// Shares out amounts for the prepared columns among the input columns that make them up.
    pub fn by_input_column(&self, amounts: Array1<f64>) -> Array1<f64> {
        match &self.basis {
            Some(basis) => basis.mapv(f64::from).pow2().dot(&amounts),
            None => amounts,
        }
    }

    /// The principal components of rows that are already scaled.
    pub fn principal_of(&self, scaled: ArrayView2<f32>) -> Array2<f64> {
        product(scaled.mapv(f64::from).view(), self.principal.view())
    }

    /// The whitened unit vectors of rows that are already scaled.
    pub fn directions_of(&self, scaled: ArrayView2<f32>) -> Array2<f32> {
        let mut directions = product((&scaled + &self.offset).view(), self.whitening.view());
        for mut row in directions.rows_mut() {
            row /= row.dot(&row).sqrt().max(f32::MIN_POSITIVE);
        }
        directions
    }

    /// The number of columns that [`Preprocessing::apply`] gives.
    pub fn prepared_width(&self) -> usize {
        self.offset.len()
    }

    /// The rows, scaled to unit total variance, in their leading directions if they are wide.
    pub fn apply(&self, rows: Array2<f64>) -> Array2<f32> {
        let limited = |value: f64| value.clamp(-LIMIT, LIMIT) as f32;
        let scaled = ((rows - &self.centre) * &self.scales).mapv(limited);
        match &self.basis {
            Some(basis) => product(scaled.view(), basis.view()),
            None => scaled,
        }
    }
}

/// The leading uncentred principal directions, by a few rounds of randomised subspace iteration.
fn leading_directions(rows: ArrayView2<f64>, plan: Plan, runtime: Runtime) -> Result<Array2<f64>> {
    let width = (plan.directions + 20).min(rows.nrows()).min(rows.ncols());
    let mut generator = random::stream(plan.seed, 0);
    let mut basis =
        Array2::from_shape_simple_fn((rows.ncols(), width), || generator.random_range(-1.0..1.0));
    // With few columns, their second moments are cheaper than two products in each round.
    let moments = (rows.ncols() < rows.nrows() / 2).then(|| gram(rows, runtime)).transpose()?;
    let times_moments = |basis: ArrayView2<f64>| match &moments {
        Some(moments) => threaded_product(moments.view(), basis, runtime),
        None => threaded_product(rows.t(), threaded_product(rows, basis, runtime)?.view(), runtime),
    };
    for _ in 0..2 {
        basis = roughly_orthonormal(times_moments(basis.view())?, runtime)?;
    }
    basis = orthonormalise(times_moments(basis.view())?.view());
    let within = match &moments {
        Some(_) => threaded_product(basis.t(), times_moments(basis.view())?.view(), runtime)?,
        None => gram(threaded_product(rows, basis.view(), runtime)?.view(), runtime)?,
    };
    let rotation = symmetric_eigen(within.view(), plan.directions)?.vectors;
    Ok(product(basis.view(), rotation.view()))
}

/// A basis of the `columns` by Cholesky's method, which is several times faster than QR but loses
/// half the digits. It falls back on QR where they are nearly dependent.
fn roughly_orthonormal(columns: Array2<f64>, runtime: Runtime) -> Result<Array2<f64>> {
    match inverse_root(gram(columns.view(), runtime)?.view()) {
        Ok(root) => threaded_product(columns.view(), root.t(), runtime),
        Err(_) => Ok(orthonormalise(columns.view())),
    }
}

/// The matrix that whitens the rows' unit vectors, with a ridge.
fn whitening(mut rows: Array2<f64>, runtime: Runtime) -> Result<Array2<f64>> {
    normalise_rows(rows.view_mut());
    let eigen = symmetric_eigen(gram(rows.view(), runtime)?.view(), usize::MAX)?;
    let ridge = WHITENING_RIDGE * eigen.values.iter().sum::<f64>().max(1.0);
    Ok(eigen.vectors / Array1::from(eigen.values).mapv(|value| (value + ridge).sqrt()))
}

/// The `usual` number of principal directions, without those in which the rows do not vary, and up
/// to `most` where further ones vary about as much.
fn principal(
    mut rows: Array2<f64>,
    (usual, most): (usize, usize),
    runtime: Runtime,
) -> Result<Array2<f64>> {
    rows -= &rows.mean_axis(Axis(0)).expect("rows");
    let eigen = symmetric_eigen(gram(rows.view(), runtime)?.view(), most)?;
    let rank = eigen.values.iter().filter(|&&value| value > 1e-14 * eigen.values[0]).count();
    let least =
        FURTHER_COMPONENT_VARIANCE * eigen.values.iter().take(usual).sum::<f64>() / usual as f64;
    let strong = eigen.values.iter().filter(|&&value| value > least).count();
    Ok(eigen.vectors.slice(s![.., ..rank.clamp(1, strong.clamp(usual, most))]).to_owned())
}
