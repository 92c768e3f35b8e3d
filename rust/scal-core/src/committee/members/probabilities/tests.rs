use ndarray::{Axis, array};

use super::{softmax, tempered};
use crate::testing::{assert_close, uniform};

#[test]
fn softmax_matches_its_formula_at_any_offset_and_layout() {
    for logits in [uniform(5, 37, 0) * 8.0, uniform(37, 5, 0).reversed_axes() * 8.0] {
        let expected = logits.exp() / logits.exp().sum_axis(Axis(0));
        for offset in [-200.0, 0.0, 200.0] {
            let found = softmax(logits.mapv(|logit| (logit + offset) as f32));
            assert_close(found.mapv(f64::from).view(), expected.view(), 2e-5);
        }
    }
}

#[test]
fn softmax_rules_no_class_out() {
    let found = softmax(array![[1e30], [0.0], [f32::NEG_INFINITY]]);
    assert_eq!(found[(0, 0)], 1.0);
    assert!(found.iter().all(|&probability| probability > 0.0));
}

#[test]
fn softening_raises_to_a_power_and_normalises() {
    let probabilities = array![0.1f32, 0.6, 0.3];
    for power in [0.01, 0.5, 1.0] {
        let (raised, (class, found)) =
            (probabilities.powf(power), tempered(probabilities.view(), power));
        assert_eq!(class, 1);
        assert!((found - f64::from(raised[1] / raised.sum())).abs() < 1e-6);
    }
}
