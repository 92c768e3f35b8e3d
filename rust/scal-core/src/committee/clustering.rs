//! The clusters that one view suggests before any answer, and the nodes at their centres.

use ndarray::{Array2, ArrayView1};
use serde::{Deserialize, Serialize};

use super::diffusion::Diffusion;
use super::first_labels::{argmax, from_kmeans, from_ksc, from_spectrum};
use super::kernel::Kernel;
use super::metric::{ByMetric, Link, Metric};
use super::mixture::Mixture;
use super::settings::Settings;
use super::view::View;
use crate::kscc::Model;
use crate::spectral::Pairs;
use crate::{Result, Rows, Runtime, tuning};

/// A row's starting cluster, and the confidence in it.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Assignment {
    pub cluster: u32,
    pub confidence: f32,
}

/// The clusters that one view suggests.
#[derive(Serialize, Deserialize)]
pub(super) struct Clustering {
    pub mixture: Mixture,
    /// Round clusters of the smoothed nodes.
    pub centres: Mixture,
    pub shape: Shape,
    /// One for each node.
    pub assignments: Vec<Assignment>,
    /// The nodes of each cluster, most central first.
    pub central: Vec<Vec<usize>>,
    /// The share of each graph's weight that joins different clusters.
    pub cuts: ByMetric<f64>,
}

/// What the clusters look like before any answer.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) enum Shape {
    /// Plainly subspaces.
    Flat,
    /// Blobs, as embeddings and most tables have.
    Round,
    Unclear,
}

impl Shape {
    /// `lead` is that of the round clusters in modularity, and `likelier` that of the `mixture` in
    /// log-likelihood.
    fn judged(view: &View, mixture: &Mixture, lead: ByMetric<f64>, likelier: f64) -> Self {
        let (by_angle, by_distance) = (lead[Metric::Angle], lead[Metric::Distance]);
        // Columns with a few values put the rows on flats, whatever their classes.
        let is_continuous = !view.preprocessing.is_discrete;
        let fits_closely = mixture.misfit() <= tuning::FLAT_MISFIT;
        if by_angle + by_distance > tuning::ROUND_LEAD
            && by_angle > -tuning::ROUND_SHORTFALL
            && !fits_closely
        {
            Self::Round
        } else if is_continuous
            && (fits_closely || by_angle < -tuning::FLAT_LEAD || likelier > tuning::FLAT_LIKELIER)
        {
            Self::Flat
        } else {
            Self::Unclear
        }
    }
}

/// Where the labels that a mixture is first fitted to come from.
#[derive(Clone, Copy)]
enum Source<'a> {
    Given(&'a [usize]),
    Spectral(Metric, &'a Pairs),
    Ksc,
}

impl Clustering {
    /// Fits the mixture from each graph's spectral clustering and from KSC, or else from the
    /// `given` labels, and keeps the likeliest. Round clusters replace it if the graphs prefer them.
    pub fn new(
        view: &View,
        spectra: &[Pairs],
        clusters: usize,
        settings: Settings,
        given: Option<&[usize]>,
        runtime: Runtime,
    ) -> Result<Self> {
        let rows = &view.principal;
        let (nodes, width) = (rows.count(), rows.width());
        let affordable = nodes / clusters / tuning::NODES_PER_DIMENSION;
        let usual = affordable.clamp(1, tuning::MOST_DIMENSIONS).min(width - 1 - width / 4);
        let dim = settings.dim.map_or(usual, |dim| dim.min(width - 1));
        let model = Model { clusters: clusters.min(nodes), dim, affine: true };

        let spectral = Metric::ALL
            .into_iter()
            .zip(spectra)
            .map(|(metric, pairs)| Source::Spectral(metric, pairs));
        let sources: Vec<Source> = match given {
            Some(labels) => vec![Source::Given(labels)],
            // KSC takes longest, so it begins first.
            None => [Source::Ksc].into_iter().chain(spectral).collect(),
        };
        let iterations = |budget: usize| {
            let affordable =
                if nodes > tuning::MANY_NODES { budget / clusters } else { usize::MAX };
            affordable.clamp(3, tuning::EM_ITERATIONS_AT_START)
        };
        let fits = runtime.map(usize::MAX, sources.len(), |index, runtime| {
            let labels = match sources[index] {
                Source::Given(labels) => labels.to_vec(),
                Source::Spectral(_, pairs) => {
                    from_spectrum(pairs, model.clusters, settings.seed, runtime)?
                }
                Source::Ksc => from_ksc(rows, model, settings, runtime)?,
            };
            let mut mixture = Mixture::new(rows, dim, &labels, clusters, runtime)?;
            mixture.improve(rows, &[], iterations(tuning::EM_TRIAL_BUDGET), runtime)?;
            Ok((mixture.likelihood(), sources[index], mixture))
        })?;
        let is_ksc = |fit: &(f64, Source, Mixture)| matches!(fit.1, Source::Ksc);
        let from_ksc = fits.iter().find(|fit| is_ksc(fit)).map(|fit| fit.0);
        let (mut likelihood, source, mut mixture) = fits
            .into_iter()
            .max_by(|a, b| a.0.total_cmp(&b.0).then(is_ksc(a).cmp(&is_ksc(b))))
            .expect("a fit");
        let beats_ksc = from_ksc.is_some_and(|own| likelihood - own > tuning::CLEARLY_LIKELIER);
        if nodes > tuning::MANY_NODES {
            mixture.improve(rows, &[], iterations(tuning::EM_BUDGET), runtime)?;
            likelihood = mixture.likelihood();
        }

        let mut graph = match source {
            Source::Spectral(metric, _) => &view.graphs[metric],
            Source::Given(_) | Source::Ksc => &view.graphs[Metric::Angle],
        };
        let mut assignments: Vec<_> =
            mixture.densities().rows().into_iter().map(|row| best_cluster(row, width)).collect();
        if let Some(labels) = given {
            assignments.iter_mut().zip(labels).for_each(|(own, &label)| own.cluster = label as u32);
        } else if beats_ksc {
            correct(&mut assignments, clusters, graph, runtime)?;
        }
        let labels = match given {
            Some(labels) => labels.to_vec(),
            None => from_kmeans(&view.smoothed, model.clusters, settings.seed, runtime)?,
        };
        let centres = Mixture::new(&view.smoothed, 0, &labels, clusters, runtime)?;
        let round: Vec<_> =
            centres.densities().rows().into_iter().map(|row| best_cluster(row, width)).collect();
        let lead = ByMetric::from_fn(|metric| {
            let graph = &view.graphs[metric];
            modularity(&round, clusters, graph) - modularity(&assignments, clusters, graph)
        });
        let likelier =
            likelihood - Mixture::new(rows, dim, &labels, clusters, runtime)?.likelihood();
        let shape = Shape::judged(view, &mixture, lead, likelier);
        if shape == Shape::Round && given.is_none() {
            (assignments, graph) = (round, &view.graphs[Metric::Distance]);
        }
        let closeness = graph.apply(indicators(&assignments, clusters), runtime)?;
        let mut central = vec![Vec::new(); clusters];
        (0..nodes).for_each(|node| central[assignments[node].cluster as usize].push(node));
        for (nodes, closeness) in central.iter_mut().zip(closeness.columns()) {
            nodes.sort_by(|&a, &b| closeness[b].total_cmp(&closeness[a]));
        }
        let cuts = ByMetric::from_fn(|metric| cut(&assignments, &view.graphs[metric]));
        Ok(Self { mixture, centres, shape, assignments, central, cuts })
    }

    /// The starting clusters of rows that are no nodes, from their principal components or `links`.
    pub fn assign(
        &self,
        principal: Array2<f64>,
        links: impl Fn(usize) -> Vec<Link>,
        runtime: Runtime,
    ) -> Result<Vec<Assignment>> {
        if self.shape == Shape::Round || principal.is_empty() {
            return Ok((0..principal.nrows()).map(|row| self.majority(&links(row))).collect());
        }
        let densities = self.mixture.densities_of(&Rows::new(principal.view())?, runtime)?;
        Ok(densities.rows().into_iter().map(|row| best_cluster(row, principal.ncols())).collect())
    }

    fn majority(&self, links: &[Link]) -> Assignment {
        let of = |link: &Link| self.assignments[link.0 as usize];
        let with_cluster = |cluster: u32| {
            let alike = links.iter().filter(|link| of(link).cluster == cluster);
            Assignment { cluster, confidence: alike.map(|link| link.1 * of(link).confidence).sum() }
        };
        let candidates = links.iter().rev().map(|link| with_cluster(of(link).cluster));
        candidates.max_by(|a, b| a.confidence.total_cmp(&b.confidence)).expect("a link")
    }
}

/// How much less of a graph's weight the clusters cut than random ones of their sizes would.
pub(super) fn modularity(assignments: &[Assignment], clusters: usize, graph: &Diffusion) -> f64 {
    let mut shares = vec![0.0; clusters];
    assignments
        .iter()
        .for_each(|own| shares[own.cluster as usize] += 1.0 / assignments.len() as f64);
    1.0 - shares.iter().map(|share| share * share).sum::<f64>() - cut(assignments, graph)
}

/// The likeliest cluster of a row of `width` columns, and a confidence from its lead per column.
fn best_cluster(densities: ArrayView1<f64>, width: usize) -> Assignment {
    let best = argmax(densities);
    let others = densities.iter().enumerate().filter(|&(cluster, _)| cluster != best);
    let lead =
        densities[best] - others.fold(f64::NEG_INFINITY, |most, (_, &density)| density.max(most));
    let confidence = 1.0 - 1.0 / (1.0 + tuning::START_CONFIDENCE_SLOPE * lead / width as f64);
    Assignment { cluster: best as u32, confidence: confidence as f32 }
}

fn cut(assignments: &[Assignment], graph: &Diffusion) -> f64 {
    let leaving = |node: usize| {
        graph
            .links(node)
            .filter(move |link| assignments[link.0 as usize].cluster != assignments[node].cluster)
    };
    (0..assignments.len()).flat_map(leaving).map(|link| f64::from(link.1)).sum::<f64>()
        / assignments.len() as f64
}

fn indicators(assignments: &[Assignment], clusters: usize) -> Array2<f64> {
    Array2::from_shape_fn((assignments.len(), clusters), |(node, cluster)| {
        f64::from(assignments[node].cluster as usize == cluster)
    })
}

/// Gives each doubtful node the cluster that a short walk from it meets most.
fn correct(
    assignments: &mut [Assignment],
    clusters: usize,
    graph: &Diffusion,
    runtime: Runtime,
) -> Result<()> {
    let own = indicators(assignments, clusters);
    let (onward, back) = tuning::CORRECTION_WALK;
    let mut met = own.clone();
    for _ in 0..tuning::CORRECTION_STEPS {
        met = graph.average(met, runtime)? * onward + &own * back;
    }
    for (start, met) in assignments
        .iter_mut()
        .zip(met.rows())
        .filter(|(start, _)| start.confidence < tuning::CERTAIN_START)
    {
        start.cluster = argmax(met) as u32;
        start.confidence *= met[argmax(met)].min(1.0) as f32;
    }
    Ok(())
}
