use ndarray::array;

use super::among_most_useful;

#[test]
fn one_of_two_twins_and_an_empty_component_are_dropped() {
    let empty = f64::NEG_INFINITY;
    let densities = array![
        [empty, 9.0, 8.9, 0.0, 0.0],
        [empty, 8.8, 9.0, 0.0, 0.0],
        [empty, 0.0, 0.0, 5.0, 1.0],
        [empty, 1.0, 1.0, 0.0, 2.0],
    ];
    assert_eq!(among_most_useful(&densities, 3), [0, 0, 1, 2]);
    assert_eq!(among_most_useful(&densities, 2), [0, 0, 1, 0]);
}
