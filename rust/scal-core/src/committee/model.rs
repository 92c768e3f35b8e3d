//! The committee as its callers see it: each method checks its input, and calls one stage.

use ndarray::Array2;
use serde::{Deserialize, Serialize};

use super::data::{Input, MAX_CLASSES};
use super::ensemble::{Ensemble, Labeller, Labelling};
use super::prepared::{Prepared, Signature};
use super::questions::Selector;
use super::reports;
use super::reports::{Estimate, Forecasts, Weight};
use crate::error::ensure;
use crate::{Result, Runtime};

/// A labelling that honours every answer, and is kept up to date as answers arrive.
///
/// Every call must be given the [`Prepared`] that it was made with. After
/// [`crate::Error::Interrupted`] it is half updated and must be dropped; after an error from bad
/// input it is unchanged.
#[derive(Clone, Serialize, Deserialize)]
pub struct Committee {
    signature: Signature,
    ensemble: Ensemble,
}

impl Committee {
    /// A committee with no answers, whose labels are the starting clusters.
    pub fn new(prepared: &Prepared) -> Self {
        Self { signature: prepared.signature(), ensemble: Ensemble::new(prepared) }
    }

    /// Checks that the committee was made with `prepared`, as after restoring both.
    pub fn check(&self, prepared: &Prepared) -> Result<()> {
        ensure!(self.signature == prepared.signature(), "the committee was made with other data");
        Ok(())
    }

    /// Learns (row, class) answers, for distinct rows. A class more than there are clusters opens
    /// a new cluster, and a second answer for a row replaces the first.
    pub fn teach(
        &mut self,
        prepared: &Prepared,
        answers: &[(usize, usize)],
        runtime: Runtime,
    ) -> Result<()> {
        self.check(prepared)?;
        for &(row, class) in answers {
            prepared.check_row(row)?;
            ensure!(class < MAX_CLASSES, "there are more than {MAX_CLASSES} classes");
        }
        self.ensemble.teach(prepared, answers, runtime)
    }

    /// Up to `count` rows to ask about among those that are `open`, best first, no two identical.
    ///
    /// Each is chosen for the uncertainty that those before it will leave, whatever their answers.
    /// So a batch is varied, and costs about as much as that many answers.
    pub fn query(
        &self,
        prepared: &Prepared,
        count: usize,
        open: &[bool],
        runtime: Runtime,
    ) -> Result<Vec<usize>> {
        self.check(prepared)?;
        ensure!(open.len() == prepared.rows(), "the mask of open rows must have one entry a row");
        Selector::new(&self.ensemble, prepared).batch(count, open, runtime)
    }

    /// Each cluster's class, or `None` while it has no answer.
    pub fn class_of_cluster(&self) -> &[Option<usize>] {
        self.ensemble.class_map.classes()
    }

    /// The labels of the prepared rows. They agree with every answer.
    pub fn labelling(&self, prepared: &Prepared, runtime: Runtime) -> Result<Labelling> {
        self.check(prepared)?;
        Labeller::new(&self.ensemble, prepared, None)?.labelling(runtime)
    }

    /// The labels of new rows, given in views of the same names and widths.
    pub fn predict(
        &self,
        prepared: &Prepared,
        inputs: &[Input],
        runtime: Runtime,
    ) -> Result<Labelling> {
        self.check(prepared)?;
        let new_rows = prepared.place(inputs, runtime)?;
        Labeller::new(&self.ensemble, prepared, Some(&new_rows))?.labelling(runtime)
    }

    /// The probability of each cluster (across) for new rows (down), given as for `predict`.
    pub fn predict_probabilities(
        &self,
        prepared: &Prepared,
        inputs: &[Input],
        runtime: Runtime,
    ) -> Result<Array2<f64>> {
        self.check(prepared)?;
        let new_rows = prepared.place(inputs, runtime)?;
        let rows = Vec::from_iter(0..new_rows.len());
        Labeller::new(&self.ensemble, prepared, Some(&new_rows))?.probabilities(&rows, runtime)
    }

    /// The probability of each cluster (across) for these prepared rows (down).
    pub fn probabilities(
        &self,
        prepared: &Prepared,
        rows: &[usize],
        runtime: Runtime,
    ) -> Result<Array2<f64>> {
        self.check_rows(prepared, rows)?;
        Labeller::new(&self.ensemble, prepared, None)?.probabilities(rows, runtime)
    }

    /// How much the members favour each cluster (across) for these rows (down), whether or not
    /// they are answered. A cluster with no class gets 0.
    pub fn support(
        &self,
        prepared: &Prepared,
        rows: &[usize],
        runtime: Runtime,
    ) -> Result<Array2<f64>> {
        self.check_rows(prepared, rows)?;
        self.ensemble.support(prepared, &prepared.placement, rows, runtime)
    }

    /// The [`Self::support`] of new rows, given as for `predict`.
    pub fn support_of(
        &self,
        prepared: &Prepared,
        inputs: &[Input],
        runtime: Runtime,
    ) -> Result<Array2<f64>> {
        self.check(prepared)?;
        let new_rows = prepared.place(inputs, runtime)?;
        self.ensemble.support(prepared, &new_rows, &Vec::from_iter(0..new_rows.len()), runtime)
    }

    /// The estimated error of the labels, once two classes have answers. It reads the nodes, and a
    /// sample of the other rows.
    pub fn estimate(&self, prepared: &Prepared) -> Result<Option<Estimate>> {
        self.check(prepared)?;
        reports::estimate(&self.ensemble, prepared)
    }

    /// How the latest answered rows were scored before their answers were known.
    pub fn forecasts(&self) -> Forecasts {
        reports::forecasts(&self.ensemble)
    }

    /// The answered rows whose classes the other answers make unlikely, worst first.
    pub fn suspects(&self, prepared: &Prepared, runtime: Runtime) -> Result<Vec<usize>> {
        self.check(prepared)?;
        reports::suspects(&self.ensemble, prepared, runtime)
    }

    /// The weight of every member of every view.
    pub fn weights<'a>(&self, prepared: &'a Prepared) -> Result<Vec<Weight<'a>>> {
        self.check(prepared)?;
        Ok(reports::weights(&self.ensemble, prepared))
    }

    /// By view, each column's share of what the members rely on. The shares add up to 1.
    ///
    /// Within a view they come from the members that are fitted to the answers. Until two classes
    /// are known, they are the columns' shares of the variance.
    pub fn importances<'a>(&self, prepared: &'a Prepared) -> Result<Vec<(&'a str, Vec<f64>)>> {
        self.check(prepared)?;
        Ok(reports::importances(&self.ensemble, prepared))
    }

    fn check_rows(&self, prepared: &Prepared, rows: &[usize]) -> Result<()> {
        self.check(prepared)?;
        rows.iter().try_for_each(|&row| prepared.check_row(row))
    }
}
