use ndarray::{Array1, Array2, ArrayView2, Axis, s};

use super::{INTERCEPT_DEVIATION, QUERY_DEVIATION, WEIGHT_DEVIATION, loss};
use crate::testing::uniform;

/// More than the lanes of an inner product, and no multiple of them.
const WIDTH: usize = 19;
const SPREAD: f32 = 300.0;

fn slow_loss(parameters: ArrayView2<f64>, rows: &[Array2<i8>], labels: &[usize]) -> f64 {
    let query: Array1<f64> = &parameters.slice(s![0, ..-1]) * f64::from(QUERY_DEVIATION);
    let of_row = |(tokens, &class): (&Array2<i8>, &usize)| {
        let tokens: Array2<f64> = tokens.mapv(f64::from) / f64::from(SPREAD);
        let logits: Array1<f64> = tokens.dot(&query);
        let odds = logits.exp();
        let weighted = &tokens * &(&odds / odds.sum()).insert_axis(Axis(1));
        let logits: Array1<f64> = parameters.slice(s![1.., ..-1]).dot(&weighted.sum_axis(Axis(0)))
            * f64::from(WEIGHT_DEVIATION)
            + &parameters.slice(s![1.., -1]) * f64::from(INTERCEPT_DEVIATION);
        logits.exp().sum().ln() - logits[class]
    };
    rows.iter().zip(labels).map(of_row).sum::<f64>() + parameters.pow2().sum() / 2.0
}

#[test]
fn the_loss_and_its_gradient_are_those_of_the_formula() {
    // The first row has no tokens, as an empty text.
    let tokens = |count| uniform(count, WIDTH, count as u64).mapv(|value| (value * 120.0) as i8);
    let rows: Vec<Array2<i8>> = (0..7).map(tokens).collect();
    let labels = Vec::from_iter((0..7).map(|row| row % 3));
    let parameters = uniform(4, WIDTH + 1, 9) * 0.3;
    let slices: Vec<&[i8]> = rows.iter().map(|row| row.as_slice().unwrap()).collect();
    let single = parameters.mapv(|value| value as f32);
    let (value, gradient) = loss(single.view(), (&slices, &labels), SPREAD);
    assert!((f64::from(value) - slow_loss(parameters.view(), &rows, &labels)).abs() < 1e-3);
    for (at, &found) in gradient.indexed_iter() {
        let moved = |by: f64| {
            let mut parameters = parameters.clone();
            parameters[at] += by;
            slow_loss(parameters.view(), &rows, &labels)
        };
        let expected = (moved(1e-5) - moved(-1e-5)) / 2e-5;
        assert!((f64::from(found) - expected).abs() < 1e-3, "{found} is not {expected} at {at:?}");
    }
}
