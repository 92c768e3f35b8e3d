//! Each formula against its dense twin.

use nalgebra::DMatrix;
use ndarray::{Array1, Array2, ArrayView2, Axis, aview1};

use super::neighbours::Donors;
use super::ppca::{Conditional, Ppca};
use super::row::Row;
use super::validation::Trials;
use crate::linalg::{solve_positive, symmetric_eigen};
use crate::testing::{assert_close, uniform};

const WIDTH: usize = 12;

/// Rows near a subspace of dimension 3, with up to 7 gaps: fewer than the rank, and more.
fn rows(count: usize) -> Vec<Row> {
    let data = uniform(count, 3, 1).dot(&uniform(3, WIDTH, 2)) + 0.05 * uniform(count, WIDTH, 3);
    let with_gaps = |(row, values): (usize, ndarray::ArrayView1<f64>)| {
        let mut values = values.to_vec();
        (0..row / 2 % 8).for_each(|gap| values[(row / 2 + 5 * gap) % WIDTH] = f64::NAN);
        Row::new(values)
    };
    data.rows().into_iter().enumerate().map(with_gaps).collect()
}

fn fitted(rows: &[(&Row, f64)]) -> Ppca {
    let step = |model: Ppca, step| model.refitted(rows, 0.5f64.powi(step)).unwrap();
    (0..12).fold(Ppca::new(WIDTH, WIDTH), step)
}

/// The mean and covariance of the row's gaps under a Gaussian, and the log density of the rest.
fn conditional(
    mean: &[f64],
    covariance: &Array2<f64>,
    row: &Row,
) -> (Array1<f64>, Array2<f64>, f64) {
    let (seen, gaps) = (row.observed(), &row.gaps);
    let block = |a: &[usize], b: &[usize]| covariance.select(Axis(0), a).select(Axis(1), b);
    let offsets =
        Array2::from_shape_fn((seen.len(), 1), |(at, _)| row.values[seen[at]] - mean[seen[at]]);
    let (within, across) = (block(&seen, &seen), block(&seen, gaps));
    let solved = solve_positive(within.view(), offsets.view()).unwrap();
    let expected = aview1(mean).select(Axis(0), gaps) + across.t().dot(&solved.column(0));
    let explained = across.t().dot(&solve_positive(within.view(), across.view()).unwrap());
    let determinant = DMatrix::from_fn(seen.len(), seen.len(), |a, b| within[(a, b)]).determinant();
    let density = -0.5 * (offsets.column(0).dot(&solved.column(0)) + determinant.ln());
    (expected, block(gaps, gaps) - explained, density)
}

fn as_row(values: &[f64]) -> ArrayView2<'_, f64> {
    aview1(values).insert_axis(Axis(0))
}

#[test]
fn a_row_gets_its_conditional_mean_and_its_density() {
    let rows = rows(200);
    let model = fitted(&rows.iter().map(|row| (row, 1.0)).collect::<Vec<_>>());
    let mut found = Conditional::default();
    for row in &rows[..32] {
        model.factorise(&row.gaps, &mut found);
        let density = model.condition(row, &mut found);
        let (expected, _, their_density) = conditional(&model.mean, &model.covariance(), row);
        let completed = aview1(&model.mean).to_owned() + aview1(&found.offsets);
        assert_close(as_row(&completed.to_vec()), as_row(&row.completed(&expected.to_vec())), 1e-9);
        assert!((density - their_density).abs() < 1e-7, "{density} is not {their_density}");
    }
}

#[test]
fn a_step_takes_the_leading_variances_of_the_expected_scatter() {
    let rows = rows(200);
    let weighted: Vec<_> = rows.iter().zip([1.0, 0.3, 0.7].into_iter().cycle()).collect();
    let (model, count) =
        (fitted(&weighted), weighted.iter().map(|(_, weight)| weight).sum::<f64>());
    let (mut mean, mut scatter) = (Array2::zeros((1, WIDTH)), Array2::zeros((WIDTH, WIDTH)));
    for &(row, weight) in &weighted {
        let (expected, uncertainty, _) = conditional(&model.mean, &model.covariance(), row);
        let completed = row.completed(&expected.to_vec());
        mean.scaled_add(weight / count, &as_row(&completed));
        scatter.scaled_add(weight / count, &as_row(&completed).t().dot(&as_row(&completed)));
        for ((a, b), value) in uncertainty.indexed_iter() {
            scatter[(row.gaps[a], row.gaps[b])] += weight / count * value;
        }
    }
    scatter -= &mean.t().dot(&mean);

    let next = model.refitted(&weighted, 0.0).unwrap();
    assert_close(as_row(&next.mean), mean.view(), 1e-10);
    let spectrum = |matrix: Array2<f64>| symmetric_eigen(matrix.view(), 0).unwrap().values;
    let (found, expected) = (spectrum(next.covariance()), spectrum(scatter));
    assert_close(as_row(&found[..3]), as_row(&expected[..3]), 1e-9);
    let noise = expected[3..].iter().sum::<f64>() / 9.0 * count / (count - 4.0);
    assert_close(as_row(&found[3..]), as_row(&[noise; 9]), 1e-9);
}

#[test]
fn neighbours_give_the_conditional_mean_of_their_weighted_gaussian() {
    let data = uniform(20, WIDTH, 4);
    let whole: Vec<Vec<f64>> = data.rows().into_iter().map(|row| row.to_vec()).collect();
    let donors = Donors::new(&whole.iter().cloned().map(Row::new).collect::<Vec<_>>(), whole);
    let block = &rows(16)[8..];
    for (row, found) in block.iter().zip(donors.estimates(block, &[0.1])) {
        let seen = row.observed();
        let offsets = (&data - &aview1(&row.values)).select(Axis(1), &seen);
        let distances = offsets.pow2().sum_axis(Axis(1));
        let mut sorted = distances.to_vec();
        sorted.sort_by(f64::total_cmp);
        let mut weights = (distances + sorted[2]).recip();
        weights /= weights.sum();
        let mean = weights.dot(&data);
        let centred = &data - &mean;
        let mut covariance = (&centred.t() * &weights).dot(&centred);
        let noise = 0.1 * covariance.diag().select(Axis(0), &seen).mean().unwrap();
        covariance.diag_mut().mapv_inplace(|variance| variance + noise);
        let (expected, ..) = conditional(&mean.to_vec(), &covariance, row);
        assert_close(as_row(&found[0]), as_row(&expected.to_vec()), 1e-5);
    }
}

#[test]
fn a_blend_cancels_opposite_errors_and_leaves_out_a_poor_estimator() {
    let rows = rows(40);
    let trials = Trials::new(&rows[..8], &rows);
    let zeros = trials.errors(trials.rows.iter().map(|row| vec![0.0; row.gaps.len()]));
    let constant = |error| vec![error; zeros.len()];
    assert_eq!(trials.blend(&[constant(9.0), constant(1.0), constant(-1.0)]), [0.0, 0.5, 0.5]);
    assert_eq!(trials.blend(&[constant(1.0), constant(1.0), constant(2.0)]), [1.0, 0.0, 0.0]);
}
