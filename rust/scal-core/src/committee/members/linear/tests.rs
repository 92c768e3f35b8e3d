use ndarray::{Array2, Axis, array};

use super::minimise_loss;
use crate::Runtime;
use crate::testing::uniform;

#[test]
fn descent_ends_where_the_penalised_loss_is_flat() {
    let labels = Vec::from_iter((0..60).map(|row| row % 3));
    let rows = uniform(60, 4, 0)
        + Array2::from_shape_fn((60, 4), |(row, column)| f64::from(labels[row] == column));
    let penalties = array![0.1, 0.5, 1.0, 2.0];
    let loss = |coefficients: Array2<f64>| {
        let logits = rows.dot(&coefficients.t());
        let of_answers: f64 = (0..60).map(|row| logits[(row, labels[row])]).sum();
        let penalty = (coefficients.pow2() * penalties.mapv(f64::from)).sum() / 2.0;
        logits.exp().sum_axis(Axis(1)).ln().sum() - of_answers + penalty
    };
    let single = rows.mapv(|value| value as f32);
    // A fit starts from the last one, which may be sure and wrong.
    for start in [Array2::zeros((3, 4)), uniform(3, 4, 1) * 20.0] {
        let mut found = start.mapv(|value| value as f32);
        minimise_loss(&mut found, (single.view(), &labels), &penalties, 200, Runtime::new(1))
            .unwrap();
        for at in ndarray::indices((3, 4)) {
            let moved = |by: f64| {
                let mut coefficients = found.mapv(f64::from);
                coefficients[at] += by;
                loss(coefficients)
            };
            let gradient = (moved(1e-5) - moved(-1e-5)) / 2e-5;
            assert!(gradient.abs() < 0.03, "{gradient} at {at:?}");
        }
    }
}
