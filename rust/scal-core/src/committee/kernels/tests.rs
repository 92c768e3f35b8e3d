//! The kernels and the regression against their slow and obvious twins.

use ndarray::{Array2, Axis, ShapeBuilder, s};

use super::diffusion::{DIFFUSION_SHIFT, Diffusion};
use super::kernel::Kernel;
use super::rbf::{LANDMARKS, Rbf};
use super::regression::{ANSWER_NOISE, MOST_EXACT_ANSWERS, Observation, Regression};
use crate::committee::graph::{Index, Metric, neighbours};
use crate::committee::nodes::MANY_NODES;
use crate::linalg::solve_positive;
use crate::spectral::partition;
use crate::testing::{assert_close, uniform};
use crate::{Answers, Runtime};

fn points(rows: usize, seed: u64) -> Array2<f32> {
    uniform(rows, 6, seed).mapv(|value| value as f32)
}

#[test]
fn nystrom_is_close_to_the_full_kernel() {
    let nodes = points(LANDMARKS.0 + 50, 0) / 2.0;
    let (count, runtime) = (nodes.nrows(), Runtime::new(1));
    let last = Array2::eye(count).slice(s![.., count - 60..]).to_owned();
    let found = Rbf::new(nodes.view(), runtime).unwrap().apply(last, runtime).unwrap();
    let expected = Array2::from_shape_fn((count, 60), |(a, b)| {
        f64::from(-(&nodes.row(a) - &nodes.row(count - 60 + b)).pow2().sum() / 2.0).exp()
    });
    assert_close(found.view(), expected.view(), 2e-3);
}

#[test]
fn diffusion_is_close_to_the_squared_inverse_of_the_laplacian() {
    let (runtime, eye) = (Runtime::new(1), Array2::<f64>::eye(80));
    let (_, nearest) = Index::new(points(80, 0).view(), Metric::Distance, runtime).unwrap();
    let graph = neighbours::graph(&[neighbours::edges(nearest, Metric::Distance).view()]).unwrap();
    let weights = graph.multiply(eye.view(), runtime).unwrap();
    let degrees = weights.sum_axis(Axis(1)).insert_axis(Axis(1));
    let roots = (&degrees + 1e-3 * degrees.mean().unwrap()).sqrt();
    let shifted = &eye * (1.0 + DIFFUSION_SHIFT) - weights / &roots / roots.t();
    let expected = solve_positive(shifted.dot(&shifted).view(), eye.view()).unwrap();
    let correlations = |matrix: &Array2<f64>| {
        let spreads = matrix.diag().sqrt().insert_axis(Axis(1));
        matrix / &spreads / spreads.t()
    };
    let kernel = Diffusion::new(graph, 0, runtime).unwrap();
    let found = kernel.apply(eye.clone(), runtime).unwrap();
    assert_close(correlations(&found).view(), correlations(&expected).view(), 0.02);
    // Few columns take another path.
    let few = kernel.apply(eye.slice(s![.., ..2]).to_owned(), runtime).unwrap();
    assert_close(few.view(), found.slice(s![.., ..2]), 1e-3);
}

/// The graph of three far clusters, whose nodes take turns.
fn three_clusters(nodes: usize) -> Diffusion {
    let (mut places, runtime) = (points(nodes, 0), Runtime::new(1));
    places.indexed_iter_mut().for_each(|((node, _), value)| *value += 9.0 * (node % 3) as f32);
    let (_, nearest) = Index::new(places.view(), Metric::Distance, runtime).unwrap();
    let graph = neighbours::graph(&[neighbours::edges(nearest, Metric::Distance).view()]).unwrap();
    Diffusion::new(graph, 0, runtime).unwrap()
}

#[test]
fn the_classes_around_every_node_add_up_its_links() {
    let (graph, classes) = (three_clusters(90), Vec::from_iter((0..90).map(|node| node % 4)));
    let (mut found, mut expected) = (Array2::ones((90, 4).f()), Array2::ones((90, 4)));
    let earlier = Vec::from_iter((0..90).map(|node| classes[node / 2]));
    graph.add_classes(&earlier, 0.5, &mut found);
    graph.change_classes((&earlier, &classes), 0.5, &mut found);
    for node in 0..90 {
        for (to, share) in graph.links(node) {
            expected[(node, classes[to as usize])] += 0.5 * f64::from(share);
        }
    }
    assert_close(found.view(), expected.view(), 1e-6);
}

#[test]
fn the_rough_spectrum_of_a_large_graph_is_orthonormal_and_parts_its_clusters() {
    let pairs = three_clusters(MANY_NODES + 5).spectrum(3, 0, Runtime::new(2)).unwrap();
    let leading = pairs.vectors.slice(s![.., ..3]);
    assert_close(leading.t().dot(&leading).view(), Array2::eye(3).view(), 1e-6);
    let labels = partition(leading, 3, 0, Runtime::new(1)).unwrap();
    assert!(labels.iter().enumerate().all(|(node, &label)| label == labels[node % 3]));
}

fn answer(row: usize) -> Observation {
    Observation { row, class: row % 3, links: vec![(row as u32, 1.0)] }
}

fn alone(node: usize) -> Vec<(u32, f32)> {
    vec![(node as u32, 1.0)]
}

struct Identity;

impl Kernel for Identity {
    fn apply(&self, columns: Array2<f64>, _: Runtime) -> crate::Result<Array2<f64>> {
        Ok(columns)
    }
}

#[test]
fn a_late_answer_moves_only_the_nodes_around_it_and_can_be_revised() {
    let (late, runtime) = (MOST_EXACT_ANSWERS, Runtime::new(1));
    let around = |node: usize| vec![(node as u32, 1.0), (node as u32 + 1, 0.5)];
    let mut regression = Regression::new(late + 3);
    regression.widen(3);
    regression.observe((&Identity, &around), (0..=late).map(answer).collect(), runtime).unwrap();
    let of_class =
        |regression: &Regression, class| regression.scores().slice(s![late.., class]).to_vec();
    assert_eq!(of_class(&regression, late % 3), [1.0, 0.5, 0.0]);

    let (mut answers, other) = (Answers::new(late + 3), (late + 1) % 3);
    for row in 0..=late {
        answers.insert(row, if row == late { other } else { row % 3 }).unwrap();
    }
    regression.revise((&Identity, &around), &answers, runtime).unwrap();
    assert_eq!(of_class(&regression, late % 3), [0.0; 3]);
    assert_eq!(of_class(&regression, other), [1.0, 0.5, 0.0]);
}

#[test]
fn regression_and_leave_one_out_match_direct_solves() {
    let runtime = Runtime::new(1);
    let kernel = Rbf::new(points(40, 0).view(), runtime).unwrap();
    let covariance = kernel.apply(Array2::eye(40), runtime).unwrap();
    let direct = |rows: &[usize]| {
        let across = covariance.select(Axis(1), rows);
        let among = across.select(Axis(0), rows) + Array2::<f64>::eye(rows.len()) * ANSWER_NOISE;
        let targets =
            Array2::from_shape_fn((rows.len(), 3), |(at, class)| f64::from(rows[at] % 3 == class));
        across.dot(&solve_positive(among.view(), targets.view()).unwrap())
    };
    let mut regression = Regression::new(40);
    regression.widen(3);
    for round in [0..1, 1..9, 9..10] {
        regression.observe((&kernel, &alone), round.map(answer).collect(), runtime).unwrap();
    }
    assert_close(regression.scores(), direct(&Vec::from_iter(0..10)).view(), 1e-4);
    assert_eq!(regression.leave_one_out().count(), 10);
    for (row, scores) in regression.leave_one_out() {
        let without = direct(&Vec::from_iter((0..10).filter(|&other| other != row)));
        assert_close(scores.insert_axis(Axis(0)).view(), without.slice(s![row..=row, ..]), 1e-4);
    }
}
