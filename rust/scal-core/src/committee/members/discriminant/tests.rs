use ndarray::{Array2, Axis, array};

use super::{Classifier, DISCRIMINANT_RIDGE, Gaussians, Training, View, weights};
use crate::Runtime;
use crate::committee::data::{Input, Points, Settings};
use crate::testing::{assert_close, uniform};

/// A view of 120 rows, and each node's place along the first column. A quarter lie between 3
/// and 5, and the others between −1 and 1.
fn two_groups() -> (View, Vec<f64>) {
    let mut data = uniform(120, 3, 0);
    (0..30).for_each(|row| data[(row, 0)] += 4.0);
    let (input, runtime) = (Input::new("table", data.view()), Runtime::new(1));
    let (points, _) = Points::new(&[input], 0, runtime).unwrap();
    let (mut views, _) = View::all(&[input], &points, Settings::default(), runtime).unwrap();
    (views.remove(0), points.firsts.iter().map(|&row| data[(row as usize, 0)]).collect())
}

#[test]
fn weights_solve_the_shrunken_covariance_within_the_classes() {
    let (view, positions) = two_groups();
    let centred = (&view.columns() - &view.mean).mapv(f64::from);
    let (mut means, mut within) = (Array2::zeros((2, 3)), Array2::<f64>::zeros((3, 3)));
    for class in 0..2 {
        let nodes = (0..120).filter(|&node| usize::from(positions[node] > 2.0) == class);
        let in_class = centred.select(Axis(0), &Vec::from_iter(nodes));
        means.row_mut(class).assign(&in_class.mean_axis(Axis(0)).unwrap());
        let apart = in_class - means.row(class);
        within += &(apart.t().dot(&apart) / 120.0);
    }
    let ridge = DISCRIMINANT_RIDGE * within.diag().mean().unwrap();
    let found = weights(means.view(), array![0.75, 0.25].view(), &view).unwrap();
    assert_close((found.dot(&within) + found * ridge).view(), means.view(), 1e-4);
}

#[test]
fn unanswered_nodes_pull_a_wrong_border_into_the_gap() {
    let (view, positions) = two_groups();
    let answered =
        [positions.iter().position(|&at| at < 0.0), positions.iter().position(|&at| at > 2.0)];
    // The committee's border cuts through the larger group, and class 1 has no answer.
    let node_probabilities = Array2::from_shape_fn((3, 120), |(class, node)| {
        f32::from(class == if positions[node] > 0.7 { 2 } else { 0 })
    });
    let training = Training {
        tokens: Vec::new(),
        view: &view,
        rows: view.columns().select(Axis(0), &answered.map(Option::unwrap)),
        labels: vec![0, 1],
        classes: &[0, 2],
        node_probabilities: node_probabilities.view(),
        effort: 1,
    };
    let mut gaussians = Gaussians::default();
    gaussians.fit(&training, Runtime::new(1)).unwrap();
    for (scores, position) in gaussians.scores(view.columns()).columns().into_iter().zip(&positions)
    {
        assert_eq!(scores[1] > scores[0], *position > 2.0, "{scores} at {position}");
    }
}
