//! Which rows to ask about.

use std::collections::HashSet;

use super::outlook::Outlook;
use super::placement::Seat;
use super::{Committee, Survey};
use crate::error::ensure;
use crate::{Result, Runtime, ranking};

/// Past this many questions of a batch, the rest are chosen at one go.
const MOST_FORESEEN: usize = 100;

/// While more classes are expected, or a part of the graph has no answer, one question in this
/// many looks for them.
const EXPLORE_EVERY: usize = 4;

impl Committee {
    /// Up to `count` rows to ask about among those that are `open`, best first, no two identical.
    ///
    /// Each is chosen for the doubt that those before it will leave, whatever their answers. So a
    /// batch is varied, and costs about as much as that many answers.
    pub fn query(
        &self,
        survey: &Survey,
        count: usize,
        open: &[bool],
        runtime: Runtime,
    ) -> Result<Vec<usize>> {
        self.check(survey)?;
        ensure!(open.len() == survey.rows(), "the mask of open rows must have one entry a row");
        // What was answered or skipped for one row goes for its duplicates too.
        let mut fresh = vec![true; survey.pool.len()];
        for row in (0..open.len()).filter(|&row| !open[row]) {
            if let Seat::Node(node) = survey.placement.seat(row) {
                fresh[node] = false;
            }
        }
        let (mut outlook, mut nodes) = (Outlook::new(self, survey), Vec::new());
        while nodes.len() < count {
            let one_by_one = nodes.len() < MOST_FORESEEN;
            if let Some(&last) = nodes.last().filter(|_| one_by_one) {
                outlook.foresee(last, runtime)?;
            }
            let answers = self.answers.pairs().len() + nodes.len();
            let explores = answers % EXPLORE_EVERY == EXPLORE_EVERY - 1
                && (self.clusters.expects_more(self.answers.pairs().len())
                    || outlook.is_cut_off(&fresh));
            let lost = self.ballot.classes.len() < 2 && nodes.is_empty();
            let next = match self.central_node(survey, &fresh, &nodes) {
                Some(node) => vec![node],
                None if !one_by_one => {
                    ranking::highest(&outlook.worth(runtime)?, &fresh, count - nodes.len())
                }
                None if lost || explores => ranking::highest(&outlook.remoteness(), &fresh, 1),
                None => ranking::highest(&outlook.worth(runtime)?, &fresh, 1),
            };
            if next.is_empty() {
                break;
            }
            next.iter().for_each(|&node| fresh[node] = false);
            nodes.extend(next);
        }
        let rows: Vec<usize> = nodes.iter().map(|&node| survey.pool.firsts[node]).collect();
        if rows.len() == count {
            Ok(rows)
        } else {
            self.topped_up(survey, rows, count, open, runtime)
        }
    }

    /// The node that stands for most rows: the centre of a starting cluster that has had no answer,
    /// or a row with very many copies.
    fn central_node(&self, survey: &Survey, fresh: &[bool], asked: &[usize]) -> Option<usize> {
        let clusters = survey.start.members.iter().enumerate();
        let in_batch =
            |cluster| asked.iter().any(|&node| survey.start.opening[node].0 as usize == cluster);
        let unvisited = clusters
            .filter(|&(cluster, _)| !self.clusters.is_visited(cluster) && !in_batch(cluster));
        let centres = unvisited.filter_map(|(_, members)| {
            Some((members.len(), *members.iter().find(|&&node| fresh[node])?))
        });
        let many = (survey.rows() / 50).max(5);
        let copied = survey.pool.counts.iter().copied().zip(0..);
        centres
            .chain(copied.filter(|&(count, node)| count >= many && fresh[node]))
            .max()
            .map(|(_, node)| node)
    }

    /// Once every node is asked: the least confident of the other open rows.
    fn topped_up(
        &self,
        survey: &Survey,
        mut rows: Vec<usize>,
        count: usize,
        open: &[bool],
        runtime: Runtime,
    ) -> Result<Vec<usize>> {
        let doubts: Vec<f64> =
            self.labelling(survey, runtime)?.confidence.iter().map(|sure| -sure).collect();
        let mut taken = HashSet::new();
        let mut is_new = |row: usize| taken.insert(survey.placement.key(row));
        rows.retain(|&row| is_new(row));
        let others =
            ranking::highest(&doubts, open, open.len()).into_iter().filter(|&row| is_new(row));
        rows.extend(others.take(count - rows.len()));
        Ok(rows)
    }
}
