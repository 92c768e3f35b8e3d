use super::*;
use crate::linalg::normalise_rows;
use crate::testing::uniform;

fn directions(rows: usize, seed: u64) -> Array2<f32> {
    let mut points = uniform(rows, 11, seed);
    normalise_rows(points.view_mut());
    points.mapv(|value| value as f32)
}

/// Every point with its squared distance from `query`, nearest first.
fn sorted(points: &Array2<f32>, query: ndarray::ArrayView1<f32>, metric: Metric) -> Vec<Link> {
    let distances = points.rows().into_iter().map(|point| {
        let apart = |sign: f32| (&query - &point * sign).pow2().sum();
        if metric == Metric::Angle { apart(1.0).min(apart(-1.0)) } else { apart(1.0) }
    });
    let mut links: Vec<Link> = (0..).zip(distances).collect();
    links.sort_by(|a, b| a.1.total_cmp(&b.1));
    links
}

#[test]
fn few_points_give_the_neighbours_of_a_full_sort() {
    let (points, queries, runtime) = (directions(700, 0), directions(20, 1), Runtime::new(1));
    for metric in Metric::ALL {
        let (index, of_points) = Index::new(points.view(), metric, runtime).unwrap();
        let fetch = |chosen: &[u32]| gather(points.view(), chosen);
        let new = index.nearest(queries.view(), &fetch, runtime).unwrap();
        // A point is first in its own sort, and is no neighbour of itself.
        for (found, queries, skipped) in [(new, &queries, 0), (of_points, &points, 1)] {
            for at in 0..20 {
                let expected = sorted(&points, queries.row(at), metric);
                for (found, expected) in found.row(at).iter().zip(&expected[skipped..]) {
                    assert_eq!(found.0, expected.0);
                    assert!((found.1 - expected.1).abs() < 1e-5);
                }
            }
        }
    }
}

#[test]
fn many_points_give_nearly_all_of_them_on_any_number_of_threads() {
    let points = directions(2 * MOST_POINTS_SEARCHED_EXACTLY, 0);
    for metric in Metric::ALL {
        let (index, found) = Index::new(points.view(), metric, Runtime::new(1)).unwrap();
        assert!(index.cells.len() > 4 * PROBED_CELLS);
        assert_eq!(found, Index::new(points.view(), metric, Runtime::new(3)).unwrap().1);
        let hits = (0..50).map(|at| {
            let expected = &sorted(&points, points.row(at), metric)[1..=found.ncols()];
            found
                .row(at)
                .iter()
                .filter(|link| expected.iter().any(|exact| exact.0 == link.0))
                .count()
        });
        assert!(hits.sum::<usize>() as f64 > 0.9 * (50 * found.ncols()) as f64);
    }
}

#[test]
fn very_many_centres_are_found_through_cells_of_their_own() {
    let (matrix, queries) = (directions(2 * MOST_CENTRES_SEARCHED_EXACTLY, 0), directions(100, 1));
    let (metric, runtime) = (Metric::Distance, Runtime::new(1));
    let centres = Centres::new(matrix.clone(), metric, runtime).unwrap();
    assert!(centres.index.is_some());
    let found = centres.closest(queries.view(), 3, metric, runtime).unwrap();
    let is_right = |&at: &usize| found[(at, 0)] == sorted(&matrix, queries.row(at), metric)[0].0;
    assert!((0..100).filter(is_right).count() >= 90);
}
