use ndarray::{Array1, Array2, ArrayView2, Axis};

use super::HeldOut;
use crate::linalg::{Eigen, symmetric_eigen};
use crate::testing::uniform;

const DIM: usize = 3;

fn principal(rows: ArrayView2<f64>) -> (Array1<f64>, Eigen) {
    let mean = rows.mean_axis(Axis(0)).unwrap();
    let centred = &rows - &mean;
    let covariance = centred.t().dot(&centred) / rows.nrows() as f64;
    (mean, symmetric_eigen(covariance.view(), DIM).unwrap())
}

fn residuals(offsets: &Array2<f64>, eigen: &Eigen) -> Array1<f64> {
    offsets.pow2().sum_axis(Axis(1)) - offsets.dot(&eigen.vectors).pow2().sum_axis(Axis(1))
}

#[test]
fn residuals_are_near_those_of_a_refit_without_each_row() {
    let data = uniform(40, DIM, 0).dot(&uniform(DIM, 30, 1)) + uniform(40, 30, 2) * 0.5;
    let (mean, eigen) = principal(data.view());
    let subspace = (eigen.vectors.view(), &eigen.values[..DIM], eigen.values[DIM..].iter().sum());
    let found = HeldOut::new((&data - &mean).view(), Array1::ones(40).view(), subspace).residuals;
    let refitted = Array1::from_shape_fn(40, |row| {
        let others: Vec<usize> = (0..40).filter(|&other| other != row).collect();
        let (mean, eigen) = principal(data.select(Axis(0), &others).view());
        residuals(&(&data - &mean), &eigen)[row]
    });
    let miss = |values: Array1<f64>| (values - &refitted).abs().sum();
    assert!(miss(found) < 0.2 * miss(residuals(&(&data - &mean), &eigen)));
}
