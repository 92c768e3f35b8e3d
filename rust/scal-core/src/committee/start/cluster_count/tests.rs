use ndarray::{Axis, array, concatenate};

use super::*;
use crate::committee::data::{Input, Points, Settings};
use crate::testing::uniform;

fn estimate_of(data: &Array2<f64>, threads: usize) -> usize {
    let (inputs, settings) = ([Input::new("table", data.view())], Settings::default());
    let runtime = Runtime::new(threads);
    let (points, _) = Points::new(&inputs, settings.seed, runtime).unwrap();
    let (views, _) = View::all(&inputs, &points, settings, runtime).unwrap();
    estimate(&views, settings.seed, runtime).unwrap()
}

fn blobs(count: usize, size: usize) -> Array2<f64> {
    let centres = uniform(count, 20, 0) * 10.0;
    let labels: Vec<usize> = (0..count * size).map(|row| row % count).collect();
    centres.select(Axis(0), &labels) + uniform(count * size, 20, 1)
}

#[test]
fn separate_blobs_are_counted_exactly() {
    for (count, size) in [(2, 30), (6, 10), (30, 20), (70, 12), (3, COUNT_SAMPLE / 2)] {
        assert_eq!(estimate_of(&blobs(count, size), 1), count);
    }
}

#[test]
fn subspaces_that_meet_at_the_origin_are_counted_exactly() {
    for (count, size) in [(2, 30), (10, 40)] {
        let parts: Vec<_> = (0..count as u64)
            .map(|part| uniform(size, 4, 2 * part).dot(&uniform(4, 30, 2 * part + 1)))
            .collect();
        let parts: Vec<_> = parts.iter().map(|part| part.view()).collect();
        assert_eq!(estimate_of(&concatenate(Axis(0), &parts).unwrap(), 1), count);
    }
}

#[test]
fn a_handful_of_rows_gets_one_or_two_clusters() {
    for (rows, count) in [(2, 1), (4, 1), (5, 2), (9, 2), (10, 2)] {
        assert_eq!(estimate_of(&uniform(rows, 3, 0), 1), count);
    }
}

#[test]
fn threads_do_not_change_the_estimate() {
    let data = uniform(300, 8, 0);
    assert_eq!(estimate_of(&data, 1), estimate_of(&data, 3));
}

#[test]
fn the_silhouette_is_that_of_the_pairwise_distances() {
    // Cluster 1 is empty and cluster 3 has one row.
    let directions = array![[1.0, 0.0], [0.6, 0.8], [0.0, 1.0], [-0.6, 0.8], [0.0, -1.0]];
    let of_rows = [0.6 / 1.0, 0.06 / 0.46, 0.4 / 0.6, 0.96 / 1.16, 0.0];
    let found = silhouette(directions.view(), &[0, 0, 2, 2, 3], 4);
    assert!((found - of_rows.iter().sum::<f64>() / 5.0).abs() < 1e-12);
}

#[test]
fn level_scores_give_a_count_between_them() {
    assert_eq!(weighted_count(&[(2, -0.3), (10, 0.2), (20, 0.05), (40, 0.2)]), Some(20));
    assert_eq!(weighted_count(&[(2, 0.05), (10, 0.3), (40, 0.05)]), Some(10));
    assert_eq!(weighted_count(&[(2, -0.1), (3, 0.0)]), None);
}
