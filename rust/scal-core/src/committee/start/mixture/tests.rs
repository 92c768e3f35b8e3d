use ndarray::Axis;

use super::{Fitting, Mixture};
use crate::linalg::symmetric_eigen;
use crate::testing::{assert_close, uniform};
use crate::{Rows, Runtime};

#[test]
fn a_component_has_the_density_of_its_gaussian() {
    let data = uniform(90, 4, 0) * ndarray::array![5.0, 3.0, 1.0, 1.0];
    let (rows, runtime) = (Rows::new(data.view()).unwrap(), Runtime::new(1));
    let mixture = Mixture::new(&rows, Fitting::plain(2), &[0; 90], 1, runtime).unwrap();
    let centred = &data - &data.mean_axis(Axis(0)).unwrap();
    let eigen = symmetric_eigen((centred.t().dot(&centred) / 90.0).view(), 4).unwrap();
    let noise = (eigen.values[2] + eigen.values[3]) / 2.0;
    let variances = ndarray::array![eigen.values[0], eigen.values[1], noise, noise];
    let terms = centred.dot(&eigen.vectors).pow2() / &variances + variances.ln();
    let expected = terms.sum_axis(Axis(1)).insert_axis(Axis(1)) / -2.0;
    assert_close(mixture.densities().view(), expected.view(), 1e-9);
    assert_close(mixture.densities_of(&rows, runtime).unwrap().view(), expected.view(), 1e-9);
}
