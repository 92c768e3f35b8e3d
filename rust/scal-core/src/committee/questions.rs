//! Which rows to ask about.

use std::collections::HashSet;

use ndarray::{ArrayView1, Axis};

use super::learning::Committee;
use super::lookahead::Lookahead;
use super::prepared::Prepared;
use crate::error::ensure;
use crate::{Result, Runtime, ranking, tuning};

/// Its multiples spread evenly between whole numbers.
const GOLDEN_RATIO: f64 = 1.618_033_988_749_895;

/// What a question is for, which decides among the rows that a node stands for.
#[derive(Clone, Copy, PartialEq)]
enum Aim {
    /// The node's own row, which is the most typical.
    Node,
    /// The same while it is in doubt, and else the row that is most so.
    Doubt,
    AnyRow,
}

impl Committee {
    /// Up to `count` rows to ask about among those that are `open`, best first, no two identical.
    ///
    /// Each is chosen for the doubt that those before it will leave, whatever their answers. So a
    /// batch is varied, and costs about as much as that many answers.
    pub fn query(
        &self,
        prepared: &Prepared,
        count: usize,
        open: &[bool],
        runtime: Runtime,
    ) -> Result<Vec<usize>> {
        self.check(prepared)?;
        ensure!(open.len() == prepared.rows(), "the mask of open rows must have one entry a row");
        let closed: Vec<usize> = (0..open.len()).filter(|&row| !open[row]).collect();
        let mut unasked = self.unasked_nodes(prepared, &closed);
        let (mut lookahead, mut nodes) = (Lookahead::new(self, prepared), Vec::new());
        let mut rows = Vec::new();
        while nodes.len() < count {
            let one_by_one = nodes.len() < tuning::MOST_LOOKAHEAD;
            if let Some(&last) = nodes.last().filter(|_| one_by_one) {
                lookahead.assume_answered(last, runtime)?;
            }
            let answers = self.answers.pairs().len() + nodes.len();
            let explores = answers % tuning::EXPLORE_EVERY == tuning::EXPLORE_EVERY - 1
                && (self.clusters.expects_more(self.answers.pairs().len())
                    || lookahead.any_unreached(&unasked));
            let needs_second_class = self.pooling.classes.len() < 2 && nodes.is_empty();
            let mut aim = Aim::Node;
            let next = match self.central_node(prepared, &unasked, &nodes) {
                Some(node) => vec![node],
                None if !one_by_one => {
                    ranking::highest(&lookahead.worth(), &unasked, count - nodes.len())
                }
                None if needs_second_class || explores => {
                    ranking::highest(&lookahead.remoteness(), &unasked, 1)
                }
                None if self.is_check_due(answers) => {
                    aim = Aim::AnyRow;
                    self.check_node(answers, &unasked).into_iter().collect()
                }
                None => {
                    aim = Aim::Doubt;
                    ranking::highest(&lookahead.worth(), &unasked, 1)
                }
            };
            if next.is_empty() {
                break;
            }
            for node in next {
                rows.push(self.row_for(prepared, node, aim, &closed, runtime)?);
                unasked[node] = false;
                nodes.push(node);
            }
        }
        if rows.len() == count {
            Ok(rows)
        } else {
            self.fill_batch(prepared, rows, count, open, runtime)
        }
    }

    /// What was answered or skipped for one row goes for its duplicates too. A skip also goes for
    /// the rows around it, which would be as hard to tell.
    fn unasked_nodes(&self, prepared: &Prepared, closed: &[usize]) -> Vec<bool> {
        let rows = prepared.placement.in_view(&prepared.views, self.voters.best_view());
        let mut unasked = vec![true; prepared.pool.len()];
        for &row in closed {
            if prepared.placement.node(row).is_some() || self.answers.class_of(row).is_none() {
                unasked[rows.nearest_node(row)] = false;
            }
        }
        unasked
    }

    /// The row to ask about, among those that an unasked node stands for.
    fn row_for(
        &self,
        prepared: &Prepared,
        node: usize,
        aim: Aim,
        closed: &[usize],
        runtime: Runtime,
    ) -> Result<usize> {
        let sureness = |chances: ArrayView1<f32>| chances.fold(0.0, |most, &own| own.max(most));
        let is_doubted = || sureness(self.pooling.probabilities.column(node)) < tuning::SURE_NODE;
        let followers = prepared.views[self.voters.best_view()].space.followers.get(node);
        let wants_follower = aim == Aim::AnyRow || aim == Aim::Doubt && !is_doubted();
        let Some(followers) = followers.filter(|_| wants_follower) else {
            return Ok(prepared.row_of(node));
        };
        let closed: HashSet<u32> = closed.iter().map(|&row| prepared.placement.key(row)).collect();
        let mut rows = prepared.points.rows_of(followers.iter().copied());
        rows.retain(|&row| !closed.contains(&prepared.placement.key(row)));
        let turn = self.answers.pairs().len() % rows.len();
        rows.rotate_left(turn);
        rows.truncate(if aim == Aim::AnyRow { 1 } else { tuning::FOLLOWERS_SCORED });
        let support = self.support(prepared, &rows, runtime)?;
        let doubts = support.map_axis(Axis(1), |row| -row.fold(0.0, |most, &own| own.max(most)));
        Ok(rows[ranking::highest(&doubts.to_vec(), &vec![true; rows.len()], 1)[0]])
    }

    /// Whether to test a label that the committee is sure of, as it might be sure and wrong. That is
    /// rarely needed while the answers keep being forecast far better than by chance, and not at
    /// all on plain subspaces, unless the forecasts fail.
    fn is_check_due(&self, answers: usize) -> bool {
        let outcomes = &self.pooling.outcomes;
        let gain: f64 = outcomes.iter().map(|outcome| outcome.gain).sum();
        let is_clear = gain > tuning::CLEAR_GAIN * outcomes.len() as f64;
        let every = if is_clear { tuning::RARE_CHECK_EVERY } else { tuning::CHECK_EVERY };
        let is_failing = gain < 0.0 && outcomes.len() >= tuning::RECENT_FORECASTS;
        let since_opening = answers.saturating_sub(self.clusters.classes().len());
        outcomes.len() >= tuning::FORECASTS_BEFORE_CHECKS
            && (is_failing || !self.pooling.stack.trusts_vote())
            && since_opening % every == every - 1
    }

    /// A node at a depth from the borders that varies evenly from one check to the next.
    fn check_node(&self, answers: usize, unasked: &[bool]) -> Option<usize> {
        let depth = (answers as f64 * GOLDEN_RATIO).fract().powf(tuning::CHECK_DEPTH_POWER);
        let mut nodes: Vec<usize> = (0..unasked.len()).filter(|&node| unasked[node]).collect();
        let (place, margins) = ((depth * nodes.len() as f64) as usize, &self.pooling.margins);
        let order = |a: &usize, b: &usize| margins[*a].total_cmp(&margins[*b]).then(a.cmp(b));
        (!nodes.is_empty()).then(|| *nodes.select_nth_unstable_by(place, order).1)
    }

    /// The node that represents most rows: the centre of a starting cluster that has had no answer,
    /// or a row with very many copies.
    fn central_node(
        &self,
        prepared: &Prepared,
        unasked: &[bool],
        asked: &[usize],
    ) -> Option<usize> {
        let clusters = prepared.start.chosen().central.iter().enumerate();
        let in_batch = |cluster| {
            asked
                .iter()
                .any(|&node| prepared.start.chosen().assignments[node].cluster as usize == cluster)
        };
        let unvisited = clusters
            .filter(|&(cluster, _)| !self.clusters.is_visited(cluster) && !in_batch(cluster));
        let centres = unvisited.filter_map(|(_, nodes)| {
            Some((nodes.len(), *nodes.iter().find(|&&node| unasked[node])?))
        });
        let many = (prepared.rows() / tuning::COPIED_ONE_IN).max(tuning::FEWEST_COPIES);
        let copied = prepared.pool.counts.iter().copied().zip(0..);
        centres
            .chain(copied.filter(|&(count, node)| count >= many && unasked[node]))
            .max()
            .map(|(_, node)| node)
    }

    /// Once every node is asked: the least confident of the other open rows.
    fn fill_batch(
        &self,
        prepared: &Prepared,
        mut rows: Vec<usize>,
        count: usize,
        open: &[bool],
        runtime: Runtime,
    ) -> Result<Vec<usize>> {
        let doubts: Vec<f64> =
            self.labelling(prepared, runtime)?.confidence.iter().map(|sure| -sure).collect();
        let mut taken = HashSet::new();
        let mut is_new = |row: usize| taken.insert(prepared.placement.key(row));
        rows.retain(|&row| is_new(row));
        let others =
            ranking::highest(&doubts, open, open.len()).into_iter().filter(|&row| is_new(row));
        rows.extend(others.take(count - rows.len()));
        Ok(rows)
    }
}
