//! Models each class by one or more round clusters, fitted to all the nodes.

use ndarray::Array2;
use serde::{Deserialize, Serialize};

use super::member::{Lesson, Member, Prior};
use super::subspaces::teach_mixture;
use crate::committee::clustering::{Clustering, Shape};
use crate::committee::metric::Metric;
use crate::committee::mixture::Mixture;
use crate::committee::placement::ViewRows;
use crate::committee::view::View;
use crate::committee::vote::Scores;
use crate::{Result, Rows, Runtime};

#[derive(Clone, Serialize, Deserialize)]
pub(in crate::committee) struct Centres(Mixture);

impl Member for Centres {
    fn new(_: &View, clustering: &Clustering) -> Option<Self> {
        (clustering.shape == Shape::Round).then(|| Self(clustering.centres.clone()))
    }

    fn name(&self) -> &'static str {
        "centres"
    }

    fn prior(&self, _: &Clustering) -> Prior {
        Prior::Mistakes(0.0)
    }

    fn learn(&mut self, lesson: Lesson, runtime: Runtime) -> Result<()> {
        teach_mixture(&mut self.0, &lesson.rows.view.smoothed, lesson, runtime)
    }

    fn node_scores(&self, columns: usize) -> Scores<'_> {
        self.0.by_class(self.0.densities(), columns).into()
    }

    fn scores(
        &self,
        rows: ViewRows,
        chosen: &[usize],
        columns: usize,
        runtime: Runtime,
    ) -> Result<Array2<f64>> {
        let nodes = &rows.view.smoothed;
        let (mut places, origin) =
            (Array2::zeros((chosen.len(), nodes.width())), vec![0.0; nodes.width()]);
        for (mut place, &row) in places.rows_mut().into_iter().zip(chosen) {
            for (node, share) in rows.links(Metric::Distance, row) {
                place.scaled_add(share.into(), &nodes.gather(&[node as usize], &origin).row(0));
            }
        }
        let densities = self.0.densities_of(&Rows::new(places.view())?, runtime)?;
        Ok(self.0.by_class(densities, columns))
    }

    fn needs_peers(&self, classes: &[usize]) -> bool {
        classes.len() > self.0.len()
    }
}
