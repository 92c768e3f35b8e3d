use ndarray::Array2;

use super::{LOG_ODDS_PER_SUPPORT, Stack, VOTE_PRIOR_WEIGHT};
use crate::Answers;
use crate::testing::uniform;

const ROWS: usize = 200;
/// The prior weight of each member.
const PRIOR: f64 = 0.3;

/// A stack of the vote and two members, of which only input `informed` is better than random.
fn taught(informed: usize, trusts_vote: bool) -> (Stack, Answers) {
    let mut stack = Stack::new(vec![VOTE_PRIOR_WEIGHT, PRIOR, PRIOR], trusts_vote);
    assert_eq!(stack.trusts_vote(), trusts_vote);
    let mut answers = Answers::new(ROWS);
    for row in 0..ROWS {
        let mut scores = uniform(3, 3, row as u64) * 2.0;
        scores[(row % 3, informed)] += 3.0;
        scores.column_mut(0).mapv_inplace(|score| score / LOG_ODDS_PER_SUPPORT);
        stack.record((row, row % 3), &[0, 1, 2], scores);
        answers.insert(row, row % 3).unwrap();
        stack.fit(&answers).unwrap();
    }
    (stack, answers)
}

#[test]
fn a_member_that_predicts_gains_weight_and_a_random_one_loses_it() {
    for (informed, random) in [(1, 2), (2, 1)] {
        let (stack, _) = taught(informed, false);
        let weights = stack.weights();
        assert!(weights[informed] > 3.0 * PRIOR && weights[random] < PRIOR, "{weights}");
        assert!(stack.shares()[informed] > 0.6, "{}", stack.shares());
    }
}

#[test]
fn a_trusted_vote_is_alone_until_a_member_forecasts_better() {
    assert_eq!(taught(0, true).0.shares().to_vec(), [1.0, 0.0, 0.0]);
    assert!(!taught(1, true).0.trusts_vote());
}

#[test]
fn corrected_answers_take_back_the_weight_that_they_gave() {
    let (mut stack, mut answers) = taught(1, false);
    for row in 0..ROWS {
        answers.insert(row, (row + 1) % 3).unwrap();
    }
    stack.fit(&answers).unwrap();
    assert!(stack.weights()[1] < PRIOR, "{}", stack.weights());
}

#[test]
fn the_weights_hold_steady_where_many_classes_are_each_very_unlikely() {
    let classes: Vec<usize> = (0..16).collect();
    let mut stack = Stack::new(vec![VOTE_PRIOR_WEIGHT], false);
    let mut answers = Answers::new(ROWS);
    for row in 0..100 {
        let mut scores = Array2::<f64>::zeros((classes.len(), 1));
        scores[(row % 16, 0)] = 0.8;
        stack.record((row, row % 16), &classes, scores);
        answers.insert(row, row % 16).unwrap();
        stack.fit(&answers).unwrap();
        // The exact optimum rises from about 12 to 14.
        let weight = stack.weights()[0];
        assert!((10.0..16.0).contains(&weight), "{weight} at answer {row}");
    }
}
