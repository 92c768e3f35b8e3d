//! The committee's kernels against their slow and obvious twins.

use ndarray::{Array2, Axis, s};

use super::diffusion::Diffusion;
use super::mixture::Mixture;
use super::neighbours::{Index, Metric};
use super::rbf::Rbf;
use super::regression::{Kernel, Observation, Regression};
use super::{Committee, Input, Prepared, Settings};
use crate::linalg::{solve_positive, symmetric_eigen};
use crate::testing::{assert_close, uniform};
use crate::{Rows, Runtime, tuning};

fn points(rows: usize, seed: u64) -> Array2<f32> {
    uniform(rows, 6, seed).mapv(|value| value as f32)
}

#[test]
fn neighbours_are_those_of_a_full_sort() {
    let (nodes, queries) = (points(700, 0), points(20, 1));
    for metric in Metric::ALL {
        let found = Index::new(nodes.clone(), metric).links(queries.view());
        for (links, query) in found.rows().into_iter().zip(queries.rows()) {
            let apart =
                |node: u32, sign: f32| (&query - &nodes.row(node as usize) * sign).pow2().sum();
            let distance = |node| match metric {
                Metric::Angle => apart(node, 1.0).min(apart(node, -1.0)),
                Metric::Distance => apart(node, 1.0),
            };
            let mut sorted: Vec<u32> = (0..700).collect();
            sorted.sort_by(|&a, &b| distance(a).total_cmp(&distance(b)));
            assert_eq!(links.map(|link| link.0).to_vec(), sorted[..links.len()]);
        }
    }
}

#[test]
fn nystrom_is_close_to_the_full_kernel() {
    let nodes = points(tuning::LANDMARKS + 50, 0) / 2.0;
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
    let graph = Index::new(points(80, 0), Metric::Distance).graph(runtime).unwrap();
    let weights = graph.multiply(eye.view(), runtime).unwrap();
    let degrees = weights.sum_axis(Axis(1)).insert_axis(Axis(1));
    let roots = (&degrees + 1e-3 * degrees.mean().unwrap()).sqrt();
    let shifted = &eye * (1.0 + tuning::DIFFUSION_SHIFT) - weights / &roots / roots.t();
    let expected = solve_positive(shifted.dot(&shifted).view(), eye.view()).unwrap();
    let correlations = |matrix: &Array2<f64>| {
        let spreads = matrix.diag().sqrt().insert_axis(Axis(1));
        matrix / &spreads / spreads.t()
    };
    let kernel = Diffusion::new(graph, 0, runtime).unwrap();
    let found = kernel.apply(eye.clone(), runtime).unwrap();
    assert_close(correlations(&found).view(), correlations(&expected).view(), 0.02);
    // Few columns take another path, in single precision.
    let few = kernel.apply(eye.slice(s![.., ..2]).to_owned(), runtime).unwrap();
    assert_close(few.view(), found.slice(s![.., ..2]), 1e-3);
}

#[test]
fn regression_and_leave_one_out_match_direct_solves() {
    let runtime = Runtime::new(1);
    let kernel = Rbf::new(points(40, 0).view(), runtime).unwrap();
    let covariance = kernel.apply(Array2::eye(40), runtime).unwrap();
    let direct = |rows: &[usize]| {
        let across = covariance.select(Axis(1), rows);
        let among =
            across.select(Axis(0), rows) + Array2::<f64>::eye(rows.len()) * tuning::ANSWER_NOISE;
        let targets =
            Array2::from_shape_fn((rows.len(), 3), |(at, class)| f64::from(rows[at] % 3 == class));
        across.dot(&solve_positive(among.view(), targets.view()).unwrap())
    };
    let mut regression = Regression::new(40);
    regression.widen(3);
    for round in [0..1, 1..9, 9..10] {
        let answer = |row| Observation { row, class: row % 3, links: vec![(row as u32, 1.0)] };
        regression.observe(&kernel, round.map(answer).collect(), runtime).unwrap();
    }
    assert_close(regression.scores(), direct(&Vec::from_iter(0..10)).view(), 1e-4);
    assert_eq!(regression.leave_one_out().count(), 10);
    for (row, scores) in regression.leave_one_out() {
        let without = direct(&Vec::from_iter((0..10).filter(|&other| other != row)));
        assert_close(scores.insert_axis(Axis(0)).view(), without.slice(s![row..=row, ..]), 1e-4);
    }
}

#[test]
fn a_component_has_the_density_of_its_gaussian() {
    let data = uniform(90, 4, 0) * ndarray::array![5.0, 3.0, 1.0, 1.0];
    let (rows, runtime) = (Rows::new(data.view()).unwrap(), Runtime::new(1));
    let mixture = Mixture::new(&rows, 2, &[0; 90], 1, runtime).unwrap();
    let centred = &data - &data.mean_axis(Axis(0)).unwrap();
    let eigen = symmetric_eigen((centred.t().dot(&centred) / 90.0).view(), 4).unwrap();
    let noise = (eigen.values[2] + eigen.values[3]) / 2.0;
    let variances = ndarray::array![eigen.values[0], eigen.values[1], noise, noise];
    let terms = centred.dot(&eigen.vectors).pow2() / &variances + variances.ln();
    let expected = terms.sum_axis(Axis(1)).insert_axis(Axis(1)) / -2.0;
    assert_close(mixture.densities().view(), expected.view(), 1e-9);
    assert_close(mixture.densities_of(&rows, runtime).unwrap().view(), expected.view(), 1e-9);
}

#[test]
fn two_views_and_a_small_pool_give_one_result_at_any_thread_count() {
    let good = uniform(1200, 5, 0)
        + Array2::from_shape_fn((1200, 5), |(row, at)| 3.0 * f64::from(row % 3 == at));
    let noise = points(1200, 1);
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
