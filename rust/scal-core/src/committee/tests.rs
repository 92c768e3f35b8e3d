//! The committee from end to end.

use ndarray::Array2;

use super::{Committee, Input, Prepared, Settings};
use crate::Runtime;
use crate::testing::uniform;

#[test]
fn two_views_and_a_small_pool_give_one_result_at_any_thread_count() {
    let good = uniform(1200, 5, 0)
        + Array2::from_shape_fn((1200, 5), |(row, at)| 3.0 * f64::from(row % 3 == at));
    let noise = uniform(1200, 6, 1).mapv(|value| value as f32);
    let run = |threads| {
        let runtime = Runtime::new(threads);
        let views = [Input::new("noise", noise.view()), Input::new("good", good.view())];
        let settings =
            Settings { clusters: Some(3), pool: 520, restarts: 2, ..Settings::default() };
        let prepared = Prepared::new(&views, settings, None, runtime).unwrap();
        let mut committee = Committee::new(&prepared);
        committee
            .teach(&prepared, &Vec::from_iter((0..20).map(|row| (row, row % 3))), runtime)
            .unwrap();
        let found = committee.labelling(&prepared, runtime).unwrap();
        assert!(
            (0..1200).all(|row| committee.class_of_cluster()[found.labels[row]] == Some(row % 3))
        );
        (found.confidence, committee.query(&prepared, 5, &[true; 1200], runtime).unwrap())
    };
    assert_eq!(run(1), run(3));
}

#[test]
fn a_class_too_rare_for_a_random_pool_is_asked_about_and_labelled() {
    let class_of = |row: usize| if row < 12 { 2 } else { row % 2 };
    let data = uniform(6000, 8, 0)
        + Array2::from_shape_fn((6000, 8), |(row, at)| 4.0 * f64::from(class_of(row) == at));
    let (views, runtime) = ([Input::new("table", data.view())], Runtime::new(1));
    let settings = Settings { clusters: Some(2), pool: 200, restarts: 2, ..Settings::default() };
    let prepared = Prepared::new(&views, settings, None, runtime).unwrap();
    let (mut committee, mut open) = (Committee::new(&prepared), vec![true; 6000]);
    for _ in 0..20 {
        let row = committee.query(&prepared, 1, &open, runtime).unwrap()[0];
        committee.teach(&prepared, &[(row, class_of(row))], runtime).unwrap();
        open[row] = false;
    }
    let labels = committee.labelling(&prepared, runtime).unwrap().labels;
    assert!((0..6000).all(|row| committee.class_of_cluster()[labels[row]] == Some(class_of(row))));
}

#[test]
fn coordinates_agree_for_old_and_new_rows_and_forecasts_precede_their_answers() {
    let data = uniform(300, 4, 0)
        + Array2::from_shape_fn((300, 4), |(row, at)| 4.0 * f64::from(row % 2 == at));
    let (views, runtime) = ([Input::new("table", data.view())], Runtime::new(1));
    let settings = Settings { clusters: Some(2), pool: 100, restarts: 2, ..Settings::default() };
    let prepared = Prepared::new(&views, settings, None, runtime).unwrap();
    let old = prepared.coordinates(&Vec::from_iter(0..300)).unwrap();
    assert_eq!(old, prepared.coordinates_of(&views, runtime).unwrap());
    assert_eq!(old.equals, Vec::from_iter((0..300).map(Some)));
    assert!(prepared.coordinates(&[300]).is_err());

    let mut committee = Committee::new(&prepared);
    // The last answer is wrong, which only a forecast from before it can show.
    for answer in [(0, 0), (1, 1), (2, 0), (3, 1), (4, 1)] {
        committee.teach(&prepared, &[answer], runtime).unwrap();
    }
    let found = committee.forecasts();
    let first = committee.class_of_cluster().iter().position(|&class| class == Some(0)).unwrap();
    assert_eq!(found.rows, [2, 3, 4]);
    assert_eq!(found.probabilities.column(first).map(|&p| p > 0.5).to_vec(), [true, false, true]);
}
