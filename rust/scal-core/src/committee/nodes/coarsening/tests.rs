use ndarray::array;

use super::*;
use crate::committee::data::{Input, Points};
use crate::committee::nodes::aggregation::representatives;
use crate::testing::uniform;

/// Rings of these sizes, with no edge from one to another.
fn rings(sizes: &[u32]) -> Array2<Link> {
    let mut edges = Vec::new();
    for &size in sizes {
        let first = edges.len() as u32;
        let around = |at: u32| [1, size - 1].map(|step| (first + (at + step) % size, 1.0));
        edges.extend((0..size).map(around));
    }
    edges.into()
}

fn pool_of(nodes: &[u32], size: usize) -> Pool {
    let data = uniform(size, 1, 0);
    let (points, _) = Points::new(&[Input::new("table", data.view())], 0, Runtime::new(1)).unwrap();
    Pool::new(&points, nodes.to_vec())
}

#[test]
fn links_are_the_chances_that_a_short_walk_meets_each_node_first() {
    let (edges, pool) = (rings(&[9, 3]), pool_of(&[0, 3], 12));
    let mut probabilities = Array2::<f32>::zeros((12, 2));
    (probabilities[(0, 0)], probabilities[(3, 1)]) = (1.0, 1.0);
    for _ in 0..WALK_STEPS {
        probabilities = Array2::from_shape_fn((12, 2), |(point, node)| match pool.node_of(point) {
            Some(_) => probabilities[(point, node)],
            None => {
                edges.row(point).iter().map(|to| probabilities[(to.0 as usize, node)] / 2.0).sum()
            }
        });
    }
    let found = links(edges.view(), &pool, Runtime::new(1)).unwrap();
    for (links, probabilities) in found.rows().into_iter().zip(probabilities.rows()) {
        for node in 0..2 {
            let weight: f32 = links.iter().filter(|link| link.0 == node).map(|link| link.1).sum();
            assert!(
                (weight - probabilities[node as usize] / probabilities.sum().max(1e-9)).abs()
                    < 1e-6
            );
        }
    }
}

#[test]
fn a_new_row_takes_the_mean_of_its_points_links() {
    let links = array![[(0, 1.0), (0, 0.0)], [(1, 0.5), (0, 0.5)]];
    let shares = array![[(1, 0.5), (0, 0.5)]];
    let found = through_points(shares.view(), links.view(), 2, Runtime::new(1)).unwrap();
    assert_eq!(found, array![[(0, 0.75), (1, 0.25)]]);
}

#[test]
fn a_small_group_that_lies_apart_gets_a_node_with_no_edge_to_the_rest() {
    let (edges, runtime) = (rings(&[300, 4]), Runtime::new(1));
    let pool = pool_of(&representatives(edges.view(), &[1; 304], 80, runtime).unwrap(), 304);
    let is_apart = |node: usize| pool.points[node] >= 300;
    assert!(pool.len() <= 80 && (0..pool.len()).any(is_apart));
    let links = links(edges.view(), &pool, runtime).unwrap();
    let joined = node_edges(edges.view(), links.view(), Metric::Distance, pool.len(), runtime);
    for (node, edges) in joined.unwrap().rows().into_iter().enumerate() {
        let mut others = edges.iter().filter(|edge| edge.1 > 0.0 && edge.0 as usize != node);
        assert!(others.clone().all(|edge| is_apart(edge.0 as usize) == is_apart(node)));
        assert!(is_apart(node) || others.next().is_some());
    }
}
