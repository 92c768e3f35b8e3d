use ndarray::{Array2, Axis};

use super::{METRIC_NOISE, METRIC_OFFSET, Solution};
use crate::linalg::{solve_positive, symmetric_eigen};
use crate::testing::uniform;

const ROWS: usize = 30;

/// Rows, and the targets of three classes that the first column decides.
fn example() -> (Array2<f64>, Array2<f64>) {
    let rows = uniform(ROWS, 4, 0) * 1.5;
    let targets = Array2::from_shape_fn((3, ROWS), |(class, row)| {
        f64::from((rows[(row, 0)] + 1.5) as usize == class) - 1.0 / 3.0
    });
    (rows, targets)
}

fn single(table: &Array2<f64>) -> Array2<f32> {
    table.mapv(|value| value as f32)
}

fn covariance(rows: &Array2<f64>) -> Array2<f64> {
    Array2::from_shape_fn((ROWS, ROWS), |(a, b)| {
        let distance = (&rows.row(a) - &rows.row(b)).pow2().sum().sqrt();
        let added = METRIC_OFFSET + METRIC_NOISE * f32::from(a == b);
        (1.0 + distance) * (-distance).exp() + f64::from(added)
    })
}

#[test]
fn the_gradient_matches_finite_differences_of_the_likelihood() {
    let (rows, targets) = example();
    let likelihood = |column: usize, log_scale: f64| {
        let mut scaled = rows.clone();
        scaled.column_mut(column).mapv_inplace(|value| value * log_scale.exp());
        let covariance = covariance(&scaled);
        let duals = solve_positive(covariance.view(), targets.t()).unwrap();
        let eigen = symmetric_eigen(covariance.view(), ROWS).unwrap();
        let log_determinant: f64 = eigen.values.iter().map(|value| value.ln()).sum();
        -(ROWS as f64 * (duals * targets.t()).sum().ln() + log_determinant) / 2.0
    };
    let (rows, targets) = (single(&rows), single(&targets));
    let solution = Solution::new(rows.view(), targets.view()).unwrap();
    let gradient = solution.gradient(rows.view(), targets.view());
    for column in 0..4 {
        let expected = (likelihood(column, 1e-5) - likelihood(column, -1e-5)) / 2e-5;
        assert!((gradient[column] - expected).abs() < 2e-3, "{gradient} has no {expected}");
    }
}

#[test]
fn leaving_a_row_out_matches_a_fit_without_it() {
    let (rows, targets) = example();
    let covariance = covariance(&rows);
    let solution = Solution::new(single(&rows).view(), single(&targets).view()).unwrap();
    for row in 0..ROWS {
        let others = Vec::from_iter((0..ROWS).filter(|&other| other != row));
        let across = covariance.select(Axis(1), &others);
        let (among, known) = (across.select(Axis(0), &others), targets.select(Axis(1), &others));
        let expected = across.row(row).dot(&solve_positive(among.view(), known.t()).unwrap());
        let found = solution.without(row, single(&targets).view()).mapv(f64::from);
        assert!((&found - &expected).abs().sum() < 1e-3, "{found} is not {expected}");
    }
}
