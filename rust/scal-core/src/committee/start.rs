//! The clusters before any answer, and the rows that stand best for them.

use ndarray::{Array2, ArrayView1};
use serde::{Deserialize, Serialize};

use super::Settings;
use super::diffusion::Diffusion;
use super::mixture::Mixture;
use super::regression::Kernel;
use crate::kscc::{Model, Restarts, ksc};
use crate::spectral::{Pairs, partition};
use crate::{Answers, Result, Rows, Runtime};

const EM_ITERATIONS: usize = 40;
const MOST_ESTIMATED: usize = 50;

/// A graph's start that is this much likelier per row than KSC's shows that the clusters are not
/// plain subspaces, so the graph is let correct the mixture.
const CLEARLY_LIKELIER: f64 = 0.25;

/// The graph leaves alone a row that the mixture is this confident of.
const CERTAIN: f32 = 0.9;

#[derive(Serialize, Deserialize)]
pub(super) struct Start {
    pub clusters: usize,
    pub mixture: Mixture,
    /// The cluster of each node, and the confidence in it.
    pub opening: Vec<(u32, f32)>,
    /// The nodes of each cluster, most central first.
    pub members: Vec<Vec<usize>>,
    /// The share of each graph's weight that joins different clusters.
    pub cuts: [f64; 2],
}

impl Start {
    /// Fits the mixture from each graph's spectral clustering and from KSC, or else from the
    /// `given` labels, and keeps the likeliest.
    pub fn new(
        rows: &Rows,
        graphs: &[Diffusion; 2],
        settings: Settings,
        given: Option<Vec<usize>>,
        runtime: Runtime,
    ) -> Result<Self> {
        let (nodes, width, seed) = (rows.count(), rows.width(), settings.seed);
        let wanted = settings.clusters.unwrap_or(MOST_ESTIMATED.min(nodes / 5) + 1).min(nodes);
        let spectra = runtime
            .map(usize::MAX, 2, |index, runtime| graphs[index].spectrum(wanted, seed, runtime))?;
        let clusters = settings.clusters.unwrap_or_else(|| estimate(&spectra, wanted));
        let usual = (nodes / clusters / 6).clamp(1, 10).min(width - 1 - width / 4);
        let dim = settings.dim.map_or(usual, |dim| dim.min(width - 1));
        let model = Model { clusters: clusters.min(nodes), dim, affine: true };

        let fits =
            runtime.map(usize::MAX, if given.is_some() { 1 } else { 3 }, |index, runtime| {
                let labels = match (&given, spectra.get(index)) {
                    (Some(labels), _) => labels.clone(),
                    (_, Some(spectrum)) => {
                        partition(spectrum.vectors.view(), model.clusters, seed, runtime)?
                    }
                    _ => from_ksc(rows, model, settings, runtime)?,
                };
                let mut mixture = Mixture::new(rows, dim, &labels, clusters, runtime)?;
                mixture.improve(rows, &[], EM_ITERATIONS, runtime)?;
                Ok((mixture.likelihood(), mixture))
            })?;
        let from_random = fits[fits.len() - 1].0;
        let (best, (likelihood, mixture)) =
            fits.into_iter().enumerate().max_by(|a, b| a.1.0.total_cmp(&b.1.0)).expect("a fit");

        let graph = &graphs[best % 2];
        let mut opening: Vec<_> =
            mixture.densities().rows().into_iter().map(|row| best_cluster(row, width)).collect();
        if let Some(labels) = given {
            opening.iter_mut().zip(labels).for_each(|(start, label)| start.0 = label as u32);
        } else if likelihood - from_random > CLEARLY_LIKELIER {
            correct(&mut opening, clusters, graph, runtime)?;
        }
        let closeness = graph.apply(indicators(&opening, clusters), runtime)?;
        let mut members = vec![Vec::new(); clusters];
        (0..nodes).for_each(|node| members[opening[node].0 as usize].push(node));
        for (members, closeness) in members.iter_mut().zip(closeness.columns()) {
            members.sort_by(|&a, &b| closeness[b].total_cmp(&closeness[a]));
        }
        let cuts = graphs.each_ref().map(|graph| cut(&opening, graph));
        Ok(Self { clusters, mixture, opening, members, cuts })
    }
}

fn argmax(values: ArrayView1<f64>) -> usize {
    (0..values.len()).rev().max_by(|&a, &b| values[a].total_cmp(&values[b])).unwrap_or(0)
}

/// The likeliest cluster of a row of `width` columns, and a confidence from its lead per column.
pub(super) fn best_cluster(densities: ArrayView1<f64>, width: usize) -> (u32, f32) {
    let best = argmax(densities);
    let others = densities.iter().enumerate().filter(|&(cluster, _)| cluster != best);
    let lead =
        densities[best] - others.fold(f64::NEG_INFINITY, |most, (_, &density)| density.max(most));
    (best as u32, (1.0 - 1.0 / (1.0 + 4.0 * lead / width as f64)) as f32)
}

fn cut(opening: &[(u32, f32)], graph: &Diffusion) -> f64 {
    let leaving = |node: usize| {
        graph.links(node).filter(move |link| opening[link.0 as usize].0 != opening[node].0)
    };
    (0..opening.len()).flat_map(leaving).map(|link| f64::from(link.1)).sum::<f64>()
        / opening.len() as f64
}

fn indicators(opening: &[(u32, f32)], clusters: usize) -> Array2<f64> {
    Array2::from_shape_fn((opening.len(), clusters), |(node, cluster)| {
        f64::from(opening[node].0 as usize == cluster)
    })
}

/// Gives each doubtful node the cluster that a short walk from it meets most.
fn correct(
    opening: &mut [(u32, f32)],
    clusters: usize,
    graph: &Diffusion,
    runtime: Runtime,
) -> Result<()> {
    let own = indicators(opening, clusters);
    let mut met = own.clone();
    for _ in 0..6 {
        met = graph.average(met, runtime)? * 0.9 + &own * 0.1;
    }
    for (start, met) in opening.iter_mut().zip(met.rows()).filter(|(start, _)| start.1 < CERTAIN) {
        *start = (argmax(met) as u32, start.1 * met[argmax(met)].min(1.0) as f32);
    }
    Ok(())
}

/// KSC on a sample, extended to every node. More clusters get fewer starts, as each costs more.
fn from_ksc(rows: &Rows, model: Model, settings: Settings, runtime: Runtime) -> Result<Vec<usize>> {
    let first: Vec<usize> = (0..rows.count().min(2000.max(20 * model.clusters))).collect();
    let sample = Rows::new(rows.gather(&first, &vec![0.0; rows.width()]).view())?;
    let count = (60 / model.clusters).max(2).min(settings.restarts);
    let restarts = Restarts { count, max_iterations: 50, seed: settings.seed };
    let labels = ksc(&sample, model, &Answers::new(first.len()), restarts, runtime)?;
    let densities = Mixture::new(&sample, model.dim, &labels, model.clusters, runtime)?
        .densities_of(rows, runtime)?;
    Ok(densities.rows().into_iter().map(argmax).collect())
}

/// The count below `most` at which either graph's Laplacian has its widest gap. Later gaps are
/// favoured, since they are narrower by nature and too high a count does no lasting harm.
fn estimate(spectra: &[Pairs], most: usize) -> usize {
    let gap = |count: usize| {
        let ratios = spectra
            .iter()
            .map(|pairs| (1.01 - pairs.values[count]) / (1.01 - pairs.values[count - 1]));
        ratios.fold(1.0, f64::max).ln() * (count as f64).sqrt()
    };
    (2..most).max_by(|&a, &b| gap(a).total_cmp(&gap(b))).unwrap_or(most.min(2))
}
