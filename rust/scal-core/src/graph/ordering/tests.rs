use super::{Graph, by_adjacency};

#[test]
fn every_node_is_placed_once_and_clusters_stay_together() {
    let mut edges = vec![(0, 2, 1.0), (2, 4, 0.9), (1, 3, 1.0), (3, 5, 0.9)];
    edges.push((0, 1, 0.1));
    assert_eq!(by_adjacency(&Graph::symmetrised(7, &edges).unwrap()), [0, 2, 4, 1, 3, 5, 6]);
}
