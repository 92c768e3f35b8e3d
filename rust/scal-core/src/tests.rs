//! The general kernels against their slow and obvious twins.

use ndarray::{Array1, Array2, Axis, aview1, s};

use crate::linalg::{gram, leading_eigen, symmetric_eigen, threaded_product};
use crate::perturbation::{Change, Move};
use crate::spectral::partition;
use crate::ssc::Ssc;
use crate::subspace::{Scatter, Subspace, residuals};
use crate::testing::{assert_close, uniform};
use crate::{Rows, Runtime, matching, measures};

fn covariance(data: &Array2<f64>) -> Array2<f64> {
    let centred = data - &data.mean_axis(Axis(0)).unwrap();
    centred.t().dot(&centred) / data.nrows() as f64
}

#[test]
fn a_threaded_product_is_the_plain_one() {
    let (left, right) = (uniform(90, 600, 0), uniform(90, 50, 1));
    let found = threaded_product(left.t(), right.view(), Runtime::new(3)).unwrap();
    assert_close(found.view(), left.t().dot(&right).view(), 1e-12);
}

#[test]
fn a_gram_matrix_is_the_plain_product() {
    let rows = uniform(90, 250, 0);
    let found = gram(rows.view(), Runtime::new(3)).unwrap();
    assert_close(found.view(), rows.t().dot(&rows).view(), 1e-12);
}

#[test]
fn the_partial_eigensolver_agrees_with_the_full_one() {
    for (size, keep) in [(8, 1), (30, 10), (70, 16)] {
        let matrix = covariance(&uniform(100, size, 0));
        let found = leading_eigen(matrix.view(), keep).unwrap();
        let full = symmetric_eigen(matrix.view(), size).unwrap();
        let scaled = &found.vectors * &aview1(&full.values[..keep]);
        assert_close(matrix.dot(&found.vectors).view(), scaled.view(), 1e-12);
        assert_close(found.vectors.t().dot(&found.vectors).view(), Array2::eye(keep).view(), 1e-12);
    }
}

#[test]
fn residuals_are_what_a_projection_leaves() {
    let (data, runtime) = (uniform(53, 21, 0), Runtime::new(1));
    let rows = Rows::new(data.view()).unwrap();
    for dim in [0, 1, 7, 20] {
        let flat = Subspace::fit(&rows, &Vec::from_iter(0..40), dim, true, runtime).unwrap().flat;
        let centred = &data - &aview1(&flat.origin);
        let expected =
            (&centred - centred.dot(&flat.basis).dot(&flat.basis.t())).pow2().sum_axis(Axis(1));
        let found = Array1::from(residuals(&rows, &[flat], runtime).unwrap().remove(0));
        assert!((found - expected).iter().all(|error| error.abs() < 1e-12));
    }
}

#[test]
fn updated_and_merged_sums_equal_fresh_ones() {
    let (data, runtime) = (uniform(60, 5, 0) + 100.0, Runtime::new(1));
    let rows = Rows::new(data.view()).unwrap();
    let sums = |range| Scatter::new(&rows, &Vec::from_iter(range), runtime).unwrap();
    let mut updated = sums(0..40);
    updated.update(&rows, &Vec::from_iter(40..60), &Vec::from_iter(0..10), runtime).unwrap();
    let expected = covariance(&data.slice(s![10.., ..]).to_owned());
    assert_close(updated.covariance().view(), expected.view(), 1e-12);
    assert_close(sums(10..25).merged(&sums(25..60)).covariance().view(), expected.view(), 1e-12);
}

#[test]
fn the_secular_equation_gives_the_change_that_a_refit_does() {
    let data = uniform(30, 6, 0);
    let tail = |rows: Vec<usize>| -> f64 {
        symmetric_eigen(covariance(&data.select(Axis(0), &rows)).view(), 6).unwrap().values[2..]
            .iter()
            .sum()
    };
    let (cluster, outside) = (
        Rows::new(data.slice(s![..20, ..])).unwrap(),
        Rows::new(data.slice(s![20.., ..])).unwrap(),
    );
    let influences = |moved, change| {
        Move { cluster: &cluster, moved, change, affine: true }
            .exact_influence_by_row(2, Runtime::new(1))
            .unwrap()
    };
    let before = tail((0..20).collect());
    for (row, fall) in influences(&cluster, Change::Deletion).into_iter().enumerate() {
        assert!(
            (before - fall - tail((0..20).filter(|&other| other != row).collect())).abs() < 1e-10
        );
    }
    for (row, rise) in (20..).zip(influences(&outside, Change::Addition)) {
        assert!((before + rise - tail((0..20).chain([row]).collect())).abs() < 1e-10);
    }
}

#[test]
fn matching_is_as_cheap_as_trying_every_one() {
    fn least(costs: &Array2<f64>, taken: &[usize]) -> f64 {
        if taken.len() == costs.nrows() {
            return 0.0;
        }
        let free = (0..costs.ncols()).filter(|column| !taken.contains(column));
        free.map(|column| costs[(taken.len(), column)] + least(costs, &[taken, &[column]].concat()))
            .fold(f64::INFINITY, f64::min)
    }
    for seed in 0..30 {
        let costs = (uniform(5, 5 + seed as usize % 3, seed) * 4.0).round();
        let found = matching::cheapest(costs.view()).unwrap();
        assert!((0..5).all(|row| !found[..row].contains(&found[row])));
        assert_eq!((0..5).map(|row| costs[(row, found[row])]).sum::<f64>(), least(&costs, &[]));
    }
}

#[test]
fn agreement_matches_a_case_worked_by_hand() {
    let found = measures::agreement(&[0, 0, 1, 1], &[1, 1, 1, 0]).unwrap();
    let (classes, clusters) = (2f64.ln(), 4f64.ln() - 0.75 * 3f64.ln());
    let mutual = classes + clusters - 1.5 * 2f64.ln();
    assert_eq!(found.accuracy, 0.75);
    assert!((found.nmi - 2.0 * mutual / (classes + clusters)).abs() < 1e-12);
}

#[test]
fn kmeans_leaves_each_point_with_its_nearest_mean() {
    let mut points = uniform(120, 4, 0);
    crate::linalg::normalise_rows(points.view_mut());
    let labels = partition(points.view(), 4, 0, Runtime::new(1)).unwrap();
    let mean = |cluster| {
        let in_cluster = Vec::from_iter((0..120).filter(|&row| labels[row] == cluster));
        points.select(Axis(0), &in_cluster).mean_axis(Axis(0)).unwrap()
    };
    for (point, &label) in points.rows().into_iter().zip(&labels) {
        let distance = |cluster| (mean(cluster) - point).pow2().sum();
        assert!((0..4).all(|other| distance(label) <= distance(other)));
    }
}

#[test]
fn admm_meets_the_optimality_conditions_of_the_lasso() {
    let data = uniform(25, 6, 0);
    let ssc = Ssc {
        alpha: 10.0,
        affine: false,
        outliers: false,
        mass: 1.0,
        max_iterations: 50_000,
        tolerance: 1e-9,
    };
    let found = ssc.express(&Rows::new(data.view()).unwrap(), Runtime::new(1)).unwrap();
    let mut coefficients = Array2::zeros((25, 25));
    for (row, other, value) in found.coefficients {
        coefficients[(row as usize, other as usize)] = value;
    }
    let off_diagonal = 1.0 - Array2::<f64>::eye(25);
    let largest =
        (data.dot(&data.t()).abs() * &off_diagonal).fold_axis(Axis(1), 0.0, |a: &f64, b| a.max(*b));
    let weight = ssc.alpha / largest.fold(f64::INFINITY, |a, b| a.min(*b));
    let gradients = (&data - coefficients.dot(&data)).dot(&data.t()) * weight * off_diagonal;
    for (gradient, &value) in gradients.iter().zip(&coefficients) {
        let miss =
            if value == 0.0 { gradient.abs() - 1.0 } else { (gradient - value.signum()).abs() };
        assert!(miss < 1e-4, "a gradient of {gradient} at a coefficient of {value}");
    }
}
