//! Four models that vote, weighted by how well each has predicted the answers.
//!
//! [`Survey`] holds all that is learned without answers, and never changes. [`Committee`] holds
//! the rest. Neither has an N × N matrix.

mod clusters;
mod component;
mod diffusion;
mod labelling;
mod mixture;
mod neighbours;
mod outlook;
mod placement;
mod pool;
mod preparation;
mod questions;
mod regression;
mod smooth;
mod start;
mod survey;
mod vote;

pub use labelling::Labelling;
pub use survey::{Settings, Survey};

use serde::{Deserialize, Serialize};

use crate::error::ensure;
use crate::{Answers, Result, Runtime};
use clusters::Clusters;
use mixture::Mixture;
use regression::{Regression, Site};
use vote::Ballot;

/// The members, in the order of [`Committee::weights`]. The first three are regressions.
pub const MEMBERS: [&str; 4] = ["angles", "neighbours", "smooth", "subspaces"];

/// The most classes: each costs a column of scores in every member.
pub const MAX_CLASSES: usize = 2000;

/// The regressions begin with this many mistakes, since only the mixture has a view of its own.
const HANDICAP: f64 = 0.5;

/// And with those that their graph would make on this many rows of the starting clusters.
const TRIAL_ROWS: f64 = 6.0;

/// A member's weight is (1 + mistakes / this)^(−this): about e^(−mistakes) at first. Later, it
/// goes by the ratio of mistakes, so members that err about equally often all keep a say.
const PATIENCE: f64 = 10.0;

/// More answers than this in one call are learned in rounds, each predicted from those before.
const ONE_BY_ONE: usize = 32;
const LARGEST_ROUND: usize = 128;

/// Among many answers, a regression that has this many passes over those that it is sure of,
/// and one that has the most passes over all. The mixture and the labels take every answer.
const WELL_TAUGHT: usize = 256;
const FULLY_TAUGHT: usize = 4096;
const SURE_MARGIN: f64 = 0.5;

/// A labelling that honours every answer, and is kept up to date as answers arrive.
///
/// Every call must be given the survey that it was made with. After [`crate::Error::Interrupted`]
/// it is half updated and must be dropped; after an error from bad input it is unchanged.
#[derive(Clone, Serialize, Deserialize)]
pub struct Committee {
    answers: Answers,
    clusters: Clusters,
    regressions: [Regression; 3],
    mixture: Mixture,
    mistakes: [f64; 4],
    ballot: Ballot,
}

impl Committee {
    /// A committee with no answers, whose labels are the survey's start.
    pub fn new(survey: &Survey) -> Self {
        let [angles, neighbours] = survey.start.cuts.map(|cut| HANDICAP + TRIAL_ROWS * cut);
        Self {
            answers: Answers::new(survey.rows()),
            clusters: Clusters::new(survey.start.clusters),
            regressions: std::array::from_fn(|_| Regression::new(survey.pool.len())),
            mixture: survey.start.mixture.clone(),
            mistakes: [angles, neighbours, neighbours, 0.0],
            ballot: Ballot::default(),
        }
    }

    /// Learns (row, class) answers, for distinct rows. A class more than there are clusters opens
    /// a new cluster, and a second answer for a row replaces the first.
    pub fn teach(
        &mut self,
        survey: &Survey,
        answers: &[(usize, usize)],
        runtime: Runtime,
    ) -> Result<()> {
        self.check(survey)?;
        for &(row, class) in answers {
            survey.check_row(row)?;
            ensure!(class < MAX_CLASSES, "there are more than {MAX_CLASSES} classes");
        }
        // Few answers are best in the order asked. Many may be sorted by class, which would leave
        // nothing to predict.
        let mut answers = answers.to_vec();
        if answers.len() > ONE_BY_ONE {
            answers.sort_by_key(|&(row, _)| survey.placement.key(row));
        }
        let mut rest = answers.as_slice();
        while !rest.is_empty() {
            let known = self.answers.pairs().len();
            let size = if answers.len() <= ONE_BY_ONE {
                1
            } else {
                known.clamp(16, LARGEST_ROUND).min(rest.len())
            };
            let round = rest.split_off(..size).expect("no longer than the rest");
            self.count_mistakes(survey, round, runtime)?;
            self.learn(survey, round, answers.len() > LARGEST_ROUND, runtime)?;
        }
        Ok(())
    }

    /// Charges each member for the answers that it did not predict, the more the surer it was.
    fn count_mistakes(
        &mut self,
        survey: &Survey,
        answers: &[(usize, usize)],
        runtime: Runtime,
    ) -> Result<()> {
        let predictable = |&(row, class): &(usize, usize)| {
            self.clusters.is_named(class)
                && self.clusters.is_visited(survey.placement.start(row))
                && self.answers.class_of(row).is_none()
        };
        let (rows, classes): (Vec<usize>, Vec<usize>) =
            answers.iter().copied().filter(predictable).unzip();
        let opinions = self.opinions(survey, &survey.placement, &rows, runtime)?;
        for (member, mistakes) in self.mistakes.iter_mut().enumerate() {
            for ((choice, sureness), &class) in
                self.ballot.choices(&opinions, member).into_iter().zip(&classes)
            {
                *mistakes += if choice == class { 0.0 } else { 0.5 + sureness };
            }
        }
        Ok(())
    }

    fn learn(
        &mut self,
        survey: &Survey,
        answers: &[(usize, usize)],
        many: bool,
        runtime: Runtime,
    ) -> Result<()> {
        for &(row, class) in answers {
            self.answers.insert(row, class)?;
        }
        self.clusters.update(&self.answers, &survey.placement);
        let (known, classes) = (&self.answers, self.clusters.named());

        let members = self.regressions.iter_mut().zip(survey.kernels()).enumerate();
        let work = 4000 * survey.pool.len();
        runtime.for_each(work, members, |(member, (regression, kernel)), runtime| {
            regression.widen(classes.last().map_or(0, |last| last + 1));
            regression.revise(kernel, known, runtime)?;
            let sites = answers.iter().map(|&(row, class)| Site {
                row,
                class,
                links: survey.placement.links(member, row),
            });
            let passed_over = |site: &Site| {
                let sure = regression.len() >= WELL_TAUGHT && regression.margin(site) > SURE_MARGIN;
                regression.knows(site.row) || many && (sure || regression.len() >= FULLY_TAUGHT)
            };
            let fresh = sites.filter(|site| !passed_over(site)).collect();
            regression.absorb(kernel, fresh, runtime)
        })?;

        let pin = |&(row, class): &(usize, usize)| (survey.placement.nearest_node(row), class);
        let pins: Vec<(usize, usize)> = known.pairs().iter().map(pin).collect();
        if classes.len() > self.mixture.len() {
            let guesses = vote::plain_vote(&self.regressions, &classes);
            self.mixture =
                self.mixture.grown(&survey.principal, &guesses, classes.len(), runtime)?;
        }
        self.mixture.improve(&survey.principal, &pins, 3, runtime)?;
        self.ballot =
            Ballot::new(&self.node_opinions(), classes, self.weights(), &survey.graphs, &pins);
        Ok(())
    }

    fn check(&self, survey: &Survey) -> Result<()> {
        let fits = self.answers.rows() == survey.rows()
            && self.regressions[0].scores().nrows() == survey.pool.len();
        ensure!(fits, "this is not the survey that the committee was made with");
        Ok(())
    }

    /// Each member's share of the vote, in the order of [`MEMBERS`].
    pub fn weights(&self) -> [f64; 4] {
        let weights = self.mistakes.map(|mistakes| (1.0 + mistakes / PATIENCE).powf(-PATIENCE));
        weights.map(|weight| weight / weights.iter().sum::<f64>())
    }

    /// Each cluster's class, or `None` while it has no answer.
    pub fn class_of_cluster(&self) -> &[Option<usize>] {
        self.clusters.classes()
    }
}
