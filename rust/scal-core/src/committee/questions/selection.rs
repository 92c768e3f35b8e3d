//! The selection of questions: cluster centres, a survey, then uncertain rows, with turns for
//! exploring and checking.

use std::collections::HashSet;

use ndarray::{ArrayView1, Axis};

use super::lookahead::Lookahead;
use crate::committee::ensemble::{Ensemble, Labeller};
use crate::committee::prepared::Prepared;
use crate::{Result, Runtime, ranking};

/// The probability from which a node gives way to the most uncertain row of its aggregate.
const CONFIDENT_NODE: f32 = 0.9;
/// The most rows of an aggregate that are scored to find that row.
const MOST_AGGREGATE_ROWS_SCORED: usize = 64;
/// The questions of a batch that are chosen one by one. The rest are chosen together.
const MOST_LOOKAHEAD: usize = 100;
/// The questions after the starting clusters' centres that go to large regions with no answer.
/// A starting cluster may hold a second group, whose rows are all sure and wrong.
const SURVEY_QUESTIONS: usize = 5;
/// The period of the questions that explore, while more classes are expected or a part of the graph
/// has no answer.
const EXPLORE_EVERY: usize = 4;
/// The period of the questions that check a row at any depth from the borders.
const CHECK_EVERY: usize = 6;
/// The period of those checks while the forecasts are clearly good.
const RARE_CHECK_EVERY: usize = 24;
/// The mean gain in log-likelihood on the classes' frequencies from which forecasts are clearly
/// good.
const CLEAR_GAIN: f64 = 0.6;
/// The forecasts before the first check.
const FORECASTS_BEFORE_CHECKS: usize = 3;
/// The forecasts that it takes to conclude that they fail, and so to check plain subspaces too.
const FORECASTS_TO_FAIL: usize = 20;
/// The power to which a check's evenly spread depth is raised, which favours uncertain rows.
const CHECK_DEPTH_POWER: f64 = 1.5;
/// The frequency, as one row in this many, from which a duplicated row is asked about first.
const COPIED_ONE_IN: usize = 50;
/// The fewest copies that such a row must have.
const FEWEST_COPIES: usize = 5;
/// The golden ratio, whose multiples spread evenly between whole numbers.
const GOLDEN_RATIO: f64 = 1.618_033_988_749_895;

/// The kind of row that a question wants from a node's aggregate.
#[derive(Clone, Copy, PartialEq)]
enum Target {
    /// The node itself, which is the most typical.
    Typical,
    /// The node while it is uncertain, and otherwise the most uncertain row.
    Uncertain,
    /// Any row, taken in turn.
    AnyRow,
}

/// The chooser of questions, for an ensemble as it stands.
pub(crate) struct Selector<'a> {
    ensemble: &'a Ensemble,
    prepared: &'a Prepared,
}

impl<'a> Selector<'a> {
    pub fn new(ensemble: &'a Ensemble, prepared: &'a Prepared) -> Self {
        Self { ensemble, prepared }
    }

    /// Up to `count` of the `open` rows, best first, no two identical.
    pub fn batch(&self, count: usize, open: &[bool], runtime: Runtime) -> Result<Vec<usize>> {
        let closed: Vec<usize> = (0..open.len()).filter(|&row| !open[row]).collect();
        let mut unasked = self.unasked_nodes(&closed);
        let (mut lookahead, mut nodes) = (Lookahead::new(self.ensemble, self.prepared), Vec::new());
        let mut rows = Vec::new();
        while nodes.len() < count {
            let one_by_one = nodes.len() < MOST_LOOKAHEAD;
            if let Some(&last) = nodes.last().filter(|_| one_by_one) {
                lookahead.assume_answered(last, runtime)?;
            }
            let answers = self.ensemble.answers.pairs().len() + nodes.len();
            let explores = answers % EXPLORE_EVERY == EXPLORE_EVERY - 1
                && (self.ensemble.class_map.expects_more(self.ensemble.answers.pairs().len())
                    || lookahead.any_uncovered(&unasked));
            let needs_second_class = self.ensemble.combiner.classes.len() < 2 && nodes.is_empty();
            let mut target = Target::Typical;
            let next = match self.central_node(&unasked, &nodes) {
                Some(node) => vec![node],
                None if !one_by_one => {
                    ranking::highest(&lookahead.utilities(), &unasked, count - nodes.len())
                }
                None if needs_second_class || explores => {
                    ranking::highest(&lookahead.remoteness(), &unasked, 1)
                }
                None if self.is_surveying(answers) => {
                    ranking::highest(&lookahead.reach(runtime)?, &unasked, 1)
                }
                None if self.is_check_due(answers) => {
                    target = Target::AnyRow;
                    self.check_node(answers, &unasked).into_iter().collect()
                }
                None => {
                    target = Target::Uncertain;
                    ranking::highest(&lookahead.utilities(), &unasked, 1)
                }
            };
            if next.is_empty() {
                break;
            }
            for node in next {
                rows.push(self.row_for(node, target, &closed, runtime)?);
                unasked[node] = false;
                nodes.push(node);
            }
        }
        if rows.len() == count { Ok(rows) } else { self.fill_batch(rows, count, open, runtime) }
    }

    /// Whether each node may still be asked about. An answer or a skip goes for a row's duplicates
    /// too. A skip also goes for the rows around it, which would be as hard to tell.
    fn unasked_nodes(&self, closed: &[usize]) -> Vec<bool> {
        let Self { ensemble, prepared } = *self;
        let rows = prepared.placement.in_view(&prepared.views, ensemble.voters.best_view());
        let mut unasked = vec![true; prepared.pool.len()];
        for &row in closed {
            if prepared.placement.node(row).is_some() || ensemble.answers.class_of(row).is_none() {
                unasked[rows.nearest_node(row)] = false;
            }
        }
        unasked
    }

    /// The row to ask about, among those that an unasked node stands for.
    fn row_for(
        &self,
        node: usize,
        target: Target,
        closed: &[usize],
        runtime: Runtime,
    ) -> Result<usize> {
        let Self { ensemble, prepared } = *self;
        let confidence = |probabilities: ArrayView1<f32>| {
            probabilities.fold(0.0, |most, &value| value.max(most))
        };
        let is_uncertain =
            || confidence(ensemble.consensus(prepared).probabilities.column(node)) < CONFIDENT_NODE;
        let aggregate = prepared.views[ensemble.voters.best_view()].space.aggregates.get(node);
        let wants_other_row =
            target == Target::AnyRow || target == Target::Uncertain && !is_uncertain();
        let Some(aggregate) = aggregate.filter(|_| wants_other_row) else {
            return Ok(prepared.row_of(node));
        };
        let closed: HashSet<u32> = closed.iter().map(|&row| prepared.placement.key(row)).collect();
        let mut rows = prepared.points.rows_of(aggregate.iter().copied());
        rows.retain(|&row| !closed.contains(&prepared.placement.key(row)));
        let turn = ensemble.answers.pairs().len() % rows.len();
        rows.rotate_left(turn);
        rows.truncate(if target == Target::AnyRow { 1 } else { MOST_AGGREGATE_ROWS_SCORED });
        let support = ensemble.support(prepared, &prepared.placement, &rows, runtime)?;
        let uncertainties =
            support.map_axis(Axis(1), |row| -row.fold(0.0, |most, &value| value.max(most)));
        Ok(rows[ranking::highest(&uncertainties.to_vec(), &vec![true; rows.len()], 1)[0]])
    }

    /// Whether regions with no answer still come before the borders. They do only where classes
    /// are groups, as in an embedding, and not while a starting cluster must hold two classes.
    fn is_surveying(&self, answers: usize) -> bool {
        let Self { ensemble, prepared } = *self;
        let (clusters, view) = (prepared.start.clusters, &prepared.views[prepared.start.view]);
        answers < clusters + SURVEY_QUESTIONS
            && ensemble.combiner.classes.len() >= clusters
            && !(view.preprocessing.is_tabular || ensemble.combiner.stack.trusts_vote())
    }

    /// Whether to test a confident label, which might still be wrong. That is rarely needed while
    /// the answers keep being forecast far better than by chance, and not at all on plain
    /// subspaces, unless the forecasts fail.
    fn is_check_due(&self, answers: usize) -> bool {
        let outcomes = &self.ensemble.combiner.outcomes;
        let gain: f64 = outcomes.iter().map(|outcome| outcome.gain).sum();
        let is_clear = gain > CLEAR_GAIN * outcomes.len() as f64;
        let every = if is_clear { RARE_CHECK_EVERY } else { CHECK_EVERY };
        let is_failing = gain < 0.0 && outcomes.len() >= FORECASTS_TO_FAIL;
        let since_start = answers.saturating_sub(self.ensemble.class_map.classes().len());
        outcomes.len() >= FORECASTS_BEFORE_CHECKS
            && (is_failing || !self.ensemble.combiner.stack.trusts_vote())
            && since_start % every == every - 1
    }

    /// A node at a depth from the borders that varies evenly from one check to the next.
    fn check_node(&self, answers: usize, unasked: &[bool]) -> Option<usize> {
        let depth = (answers as f64 * GOLDEN_RATIO).fract().powf(CHECK_DEPTH_POWER);
        let mut nodes: Vec<usize> = (0..unasked.len()).filter(|&node| unasked[node]).collect();
        let (rank, margins) = (
            (depth * nodes.len() as f64) as usize,
            &self.ensemble.consensus(self.prepared).margins,
        );
        let order = |a: &usize, b: &usize| margins[*a].total_cmp(&margins[*b]).then(a.cmp(b));
        (!nodes.is_empty()).then(|| *nodes.select_nth_unstable_by(rank, order).1)
    }

    /// The node that represents most rows: the centre of a starting cluster that has had no answer,
    /// or a row with very many copies.
    fn central_node(&self, unasked: &[bool], asked: &[usize]) -> Option<usize> {
        let Self { ensemble, prepared } = *self;
        let clusters = prepared.start.chosen().central.iter().enumerate();
        let in_batch = |cluster| {
            asked
                .iter()
                .any(|&node| prepared.start.chosen().assignments[node].cluster as usize == cluster)
        };
        let unvisited = clusters
            .filter(|&(cluster, _)| !ensemble.class_map.is_visited(cluster) && !in_batch(cluster));
        let centres = unvisited.filter_map(|(_, nodes)| {
            Some((nodes.len(), *nodes.iter().find(|&&node| unasked[node])?))
        });
        let many = (prepared.rows() / COPIED_ONE_IN).max(FEWEST_COPIES);
        let copied = prepared.pool.counts.iter().copied().zip(0..);
        centres
            .chain(copied.filter(|&(count, node)| count >= many && unasked[node]))
            .max()
            .map(|(_, node)| node)
    }

    /// `rows`, filled up with the least confident open rows, for when every node is asked.
    fn fill_batch(
        &self,
        mut rows: Vec<usize>,
        count: usize,
        open: &[bool],
        runtime: Runtime,
    ) -> Result<Vec<usize>> {
        let labelling = Labeller::new(self.ensemble, self.prepared, None)?.labelling(runtime)?;
        let uncertainties: Vec<f64> = labelling.confidence.iter().map(|value| -value).collect();
        let mut taken = HashSet::new();
        let mut is_new = |row: usize| taken.insert(self.prepared.placement.key(row));
        rows.retain(|&row| is_new(row));
        let others = ranking::highest(&uncertainties, open, open.len())
            .into_iter()
            .filter(|&row| is_new(row));
        rows.extend(others.take(count - rows.len()));
        Ok(rows)
    }
}
