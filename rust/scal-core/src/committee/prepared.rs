//! All that is learned before the first answer.

use serde::{Deserialize, Serialize};

use super::input::{Input, row_count};
use super::placement::Placement;
use super::pool::Pool;
use super::settings::Settings;
use super::start::Start;
use super::view::View;
use crate::error::ensure;
use crate::{Error, Result, Runtime};

/// All that a committee learns from the data alone.
#[derive(Serialize, Deserialize)]
pub struct Prepared {
    pub(super) pool: Pool,
    pub(super) views: Vec<View>,
    pub(super) start: Start,
    pub(super) placement: Placement,
}

impl Prepared {
    /// Prepares each view in O(N × pool × min(P, directions)). The data is read in blocks and not
    /// kept. `start` may give the starting cluster of each row.
    pub fn new(
        inputs: &[Input],
        settings: Settings,
        start: Option<&[usize]>,
        runtime: Runtime,
    ) -> Result<Self> {
        row_count(inputs)?;
        inputs.iter().try_for_each(|input| settings.check(input.matrix.dim(), start))?;
        let pool = Pool::choose(inputs, settings.pool, settings.seed, runtime)?;
        let views = inputs.iter().map(|input| View::new(input, &pool, settings, runtime));
        let views = views.collect::<Result<Vec<_>>>()?;
        let given: Option<Vec<usize>> =
            start.map(|labels| pool.firsts.iter().map(|&row| labels[row]).collect());
        let chosen = Start::new(&views, settings, given.as_deref(), runtime)?;
        let mut placement = Placement::new(inputs, &pool, &views, &chosen, runtime)?;
        placement.override_starts(start.unwrap_or_default());
        Ok(Self { pool, views, start: chosen, placement })
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.placement.len()
    }

    /// Places new rows, given in the same views in any order.
    pub(super) fn place(&self, inputs: &[Input], runtime: Runtime) -> Result<Placement> {
        row_count(inputs)?;
        let given: Vec<&str> = inputs.iter().map(|input| input.name).collect();
        let known: Vec<&str> = self.views.iter().map(|view| view.name.as_str()).collect();
        let named = |name: &&str| inputs.iter().find(|input| input.name == *name).copied();
        let ordered: Vec<Input> = known.iter().filter_map(named).collect();
        ensure!(
            ordered.len() == known.len() && given.len() == known.len(),
            "the rows have the views {given:?}, but the committee was given {known:?}"
        );
        for (Input { name, matrix, .. }, view) in ordered.iter().zip(&self.views) {
            let (width, expected) = (matrix.dim().1, view.preprocessing.width());
            let place = if known.len() > 1 { format!(" in view {name:?}") } else { String::new() };
            ensure!(
                width == expected,
                "the rows have {width} columns{place}, but the committee was given {expected}"
            );
        }
        Placement::new(&ordered, &self.pool, &self.views, &self.start, runtime)
    }

    pub(super) fn check_row(&self, row: usize) -> Result<()> {
        let rows = self.rows();
        if row < rows { Ok(()) } else { Err(Error::RowOutOfRange { row, rows }) }
    }

    pub(super) fn signature(&self) -> Signature {
        Signature {
            rows: self.rows(),
            nodes: self.pool.digest(),
            clusters: self.start.clusters,
            widths: self.views.iter().map(|view| view.principal.width()).collect(),
        }
    }
}

/// Enough to tell that a committee was made with other data or settings.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Signature {
    rows: usize,
    nodes: u64,
    clusters: usize,
    widths: Vec<usize>,
}
