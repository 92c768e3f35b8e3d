//! Which rows to ask about.

use std::collections::HashSet;

use super::learning::Committee;
use super::lookahead::Lookahead;
use super::prepared::Prepared;
use crate::error::ensure;
use crate::{Result, Runtime, ranking, tuning};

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
        // What was answered or skipped for one row goes for its duplicates too.
        let mut unasked = vec![true; prepared.pool.len()];
        for row in (0..open.len()).filter(|&row| !open[row]) {
            if let Some(node) = prepared.placement.node(row) {
                unasked[node] = false;
            }
        }
        let (mut lookahead, mut nodes) = (Lookahead::new(self, prepared), Vec::new());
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
            let every = tuning::knob("Q_CHECK", 1e9) as usize;
            let next = match self.central_node(prepared, &unasked, &nodes) {
                Some(node) => vec![node],
                None if !one_by_one => {
                    ranking::highest(&lookahead.worth(runtime)?, &unasked, count - nodes.len())
                }
                None if needs_second_class || explores => {
                    ranking::highest(&lookahead.remoteness(), &unasked, 1)
                }
                None if answers % every == every - 2 => {
                    let from = unasked.len() / 2;
                    (from..unasked.len())
                        .chain(0..from)
                        .find(|&node| unasked[node])
                        .into_iter()
                        .collect()
                }
                None => ranking::highest(&lookahead.worth(runtime)?, &unasked, 1),
            };
            if next.is_empty() {
                break;
            }
            next.iter().for_each(|&node| unasked[node] = false);
            nodes.extend(next);
        }
        let rows: Vec<usize> = nodes.iter().map(|&node| prepared.pool.firsts[node]).collect();
        if rows.len() == count {
            Ok(rows)
        } else {
            self.fill_batch(prepared, rows, count, open, runtime)
        }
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
