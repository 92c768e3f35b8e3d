use ndarray::{Array1, array};

use super::minimise;
use crate::Runtime;

#[test]
fn it_follows_rosenbrocks_valley_to_the_end() {
    let rosenbrock = |point: &Array1<f32>| {
        let (along, across) = (1.0 - point[0], point[1] - point[0] * point[0]);
        let gradient = array![-2.0 * along - 400.0 * point[0] * across, 200.0 * across];
        (along * along + 100.0 * across * across, gradient)
    };
    let found = minimise(array![0.0, 0.0], rosenbrock, 60, Runtime::new(1)).unwrap();
    assert!(found.iter().all(|value| (value - 1.0).abs() < 0.03), "{found}");
}
