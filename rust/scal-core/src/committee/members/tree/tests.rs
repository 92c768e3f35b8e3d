use ndarray::Array2;

use super::{Splitter, Tree, TreeInput};
use crate::random;
use crate::testing::uniform;

const ROWS: u32 = 60;

/// Three columns with many ties, of which the first two decide the class.
fn example() -> (Array2<f32>, Vec<usize>) {
    let columns = uniform(3, ROWS as usize, 0).mapv(|value| (value * 8.0).round() as f32);
    let class = |row| (0..2).filter(|&column| columns[(column, row)] > 0.0).count();
    let labels = (0..ROWS as usize).map(class).collect();
    (columns, labels)
}

fn input<'a>(columns: &'a Array2<f32>, labels: &'a [usize], searches: bool) -> TreeInput<'a> {
    let cumulative_weights = &[1.0, 2.0, 3.0];
    TreeInput {
        columns: columns.view(),
        labels,
        classes: 3,
        cumulative_weights,
        max_features: 2,
        searches,
    }
}

fn purity(labels: &[usize]) -> f64 {
    let count = |class| labels.iter().filter(|&&label| label == class).count();
    (0..3).map(|class| count(class).pow(2)).sum::<usize>() as f64 / labels.len().max(1) as f64
}

/// The class that a new tree gives each training row, and what each column gained.
fn grown(input: &TreeInput) -> (Vec<usize>, [f64; 3]) {
    let (mut rows, mut gains) = (Vec::from_iter(0..ROWS), [0.0; 3]);
    let tree = Tree::grow(input, &mut rows, &mut gains, &mut random::stream(0, 0));
    let mut found = vec![usize::MAX; rows.len()];
    tree.route(input.columns, &mut rows, |class, rows| {
        rows.iter().for_each(|&row| found[row as usize] = class);
    });
    (found, gains)
}

#[test]
fn splits_match_a_count_at_every_threshold() {
    let (columns, labels) = example();
    let (input, rows) = (input(&columns, &labels, true), Vec::from_iter(0..ROWS));
    let mut random = random::stream(0, 0);
    let mut splitter = Splitter::new(&input, &mut random);
    assert_eq!(splitter.count(&rows), purity(&labels));
    for (column, values) in columns.rows().into_iter().enumerate() {
        let counted = |threshold: f32| {
            let side = |is_below| {
                let pairs = values.iter().zip(&labels);
                let kept = pairs.filter(|pair| (*pair.0 <= threshold) == is_below);
                purity(&Vec::from_iter(kept.map(|pair| *pair.1)))
            };
            side(true) + side(false)
        };
        let searched = splitter.best_threshold(&rows, column).unwrap();
        assert_eq!(searched.purity, values.fold(0.0, |best, &value| counted(value).max(best)));
        for split in [searched, splitter.random_split(&rows, column).unwrap()] {
            assert_eq!(split.purity, counted(split.threshold));
        }
    }
}

#[test]
fn a_tree_returns_its_training_labels_and_its_gains_add_up() {
    let (columns, labels) = example();
    for searches in [false, true] {
        let (found, gains) = grown(&input(&columns, &labels, searches));
        assert_eq!(found, labels);
        let impurity = f64::from(ROWS) - purity(&labels);
        assert!((gains.iter().sum::<f64>() - impurity).abs() < 1e-9);
    }
}

#[test]
fn equal_rows_of_different_classes_share_a_leaf() {
    let (columns, labels) = example();
    for searches in [false, true] {
        let (found, gains) = grown(&input(&Array2::ones(columns.dim()), &labels, searches));
        assert!(found.iter().all(|&class| class == found[0] && class < 3));
        assert_eq!(gains, [0.0; 3]);
    }
}
