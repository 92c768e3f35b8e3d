use super::{FORECASTS_TO_JUDGE, Outcome, is_learning};

/// Answers of two classes in turn, of which half are forecast unless `is_right` is set.
fn outcomes(count: usize, depth: f64, is_right: bool) -> Vec<Outcome> {
    let forecast = |at: usize| if is_right { at % 2 } else { at / 2 % 2 };
    let outcome =
        |at| Outcome { row: at, forecast: forecast(at), answer: at % 2, depth, gain: 0.0 };
    (0..count).map(outcome).collect()
}

#[test]
fn enough_forecasts_at_chance_show_that_nothing_is_learned() {
    assert!(is_learning(&[], 2));
    assert!(is_learning(&outcomes(FORECASTS_TO_JUDGE - 1, 0.5, false), 2));
    assert!(!is_learning(&outcomes(FORECASTS_TO_JUDGE, 0.5, false), 2));
    assert!(is_learning(&outcomes(FORECASTS_TO_JUDGE, 0.5, true), 2));
}

#[test]
fn misses_on_a_border_are_judged_by_the_rows_far_from_it() {
    let with_far = |count, is_right| {
        is_learning(&[outcomes(200, 0.0, false), outcomes(count, 0.5, is_right)].concat(), 2)
    };
    assert!(with_far(0, false));
    assert!(with_far(12, true));
    assert!(!with_far(12, false));
}

#[test]
fn forecasts_that_gain_on_the_frequencies_are_learning_though_they_miss() {
    let gaining = |outcome| Outcome { gain: 0.1, ..outcome };
    assert!(!is_learning(&outcomes(100, 0.5, false), 2));
    assert!(is_learning(&Vec::from_iter(outcomes(100, 0.5, false).into_iter().map(gaining)), 2));
}

#[test]
fn always_forecasting_the_commonest_class_is_not_learning() {
    let outcome = |at| Outcome {
        row: at,
        forecast: 0,
        answer: usize::from(at % 10 == 0),
        depth: 0.5,
        gain: 0.0,
    };
    assert!(!is_learning(&Vec::from_iter((0..100).map(outcome)), 2));
}
