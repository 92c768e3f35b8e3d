use super::fast_exp;

#[test]
fn fast_exp_is_close_to_the_exponential() {
    for x in (0..=80_000).map(|step| step as f32 / -1000.0) {
        let error = (f64::from(fast_exp(x)) / f64::from(x).exp() - 1.0).abs();
        // Far from 0, rounding the exponent costs as much as cutting the series short.
        assert!(error < if x > -5.0 { 4e-6 } else { 1e-5 }, "{error} at {x}");
    }
    assert_eq!(fast_exp(0.0), 1.0);
}

#[test]
fn fast_exp_stays_positive_where_the_exponential_underflows() {
    for x in [-81.0, -200.0, f32::MIN, f32::NEG_INFINITY] {
        assert!(0.0 < fast_exp(x) && fast_exp(x) < 1e-34, "{} at {x}", fast_exp(x));
    }
}
