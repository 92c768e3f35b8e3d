//! The escape of a mixture of many subspaces from a poor optimum.
//!
//! EM cannot mend a component that holds two subspaces while two others share one. Without the
//! rows that are already explained, though, the graph of angles has far fewer false edges. So the
//! rows of a group of doubtful components are clustered afresh on a graph of their own, and the
//! most useful of the old and new components survive. That splits and merges many at once.

use std::ops::RangeInclusive;

use ndarray::{Array2, Axis, concatenate};

use super::component::Fitting;
use super::initialisation::{argmax, from_spectrum, labels_by};
use super::mixture::Mixture;
use crate::committee::graph::{Index, Metric, neighbours};
use crate::committee::kernels::Diffusion;
use crate::committee::nodes::coordinates;
use crate::committee::view::View;
use crate::{Result, Rows, Runtime};

/// The limits on a group's size. It begins at half the components, and shrinks at each failure.
const GROUP_SIZES: RangeInclusive<usize> = 4..=128;
/// The most groups that one search tries.
const MOST_ATTEMPTS: usize = 24;
/// The size of a group for each component that the answers contradict.
const GROUP_PER_SUSPECT: usize = 7;
/// The most nodes that an attempt looks at, for each component of its group.
const NODES_PER_COMPONENT: usize = 200;
/// The EM iterations of a group's new components.
const FRESH_ITERATIONS: usize = 8;
/// The EM iterations of a mixture before it is compared with another.
const SETTLING_ITERATIONS: usize = 3;
/// The gain in log-likelihood, for each of a group's nodes, that counts as more than chance.
const LEAST_GAIN: f64 = 0.04;

/// The likeliest mixture of the view's nodes that a search from this one finds.
pub(super) fn regrouped(mut mixture: Mixture, view: &View, runtime: Runtime) -> Result<Mixture> {
    let mut size = (mixture.len() / 2).min(*GROUP_SIZES.end());
    for attempt in 0..MOST_ATTEMPTS as u64 {
        if !GROUP_SIZES.contains(&size) {
            break;
        }
        match improved(&mixture, (&[], size), (view, view.seed.wrapping_add(attempt)), runtime)? {
            Some(better) => mixture = better,
            None => size = size * 3 / 4,
        }
    }
    Ok(mixture)
}

/// A likelier mixture, if one attempt finds it, for when the answers show that each of the
/// `suspects` holds more than one class.
pub(crate) fn mended(
    mixture: &Mixture,
    suspects: &[usize],
    view: &View,
    runtime: Runtime,
) -> Result<Option<Mixture>> {
    let size = (GROUP_PER_SUSPECT * suspects.len()).min(mixture.len()).min(*GROUP_SIZES.end());
    improved(mixture, (suspects, size), (view, view.seed), runtime)
}

/// One attempt, on a group of this `size` that begins with the `suspects`.
fn improved(
    mixture: &Mixture,
    (suspects, size): (&[usize], usize),
    (view, seed): (&View, u64),
    runtime: Runtime,
) -> Result<Option<Mixture>> {
    let mut group = Vec::new();
    for component in suspects.iter().copied().chain(most_doubtful(mixture)) {
        if group.len() < size && !group.contains(&component) {
            group.push(component);
        }
    }
    let Some(labels) = relabelled(mixture, &group, (view, seed), runtime)? else { return Ok(None) };
    let other = settled(&view.principal, mixture.fitting(), &labels, mixture.len(), runtime)?;
    Ok((other.log_likelihood() > mixture.log_likelihood()).then_some(other))
}

/// A mixture of `count` components, a few iterations on from these labels.
pub(super) fn settled(
    rows: &Rows,
    fitting: Fitting,
    labels: &[usize],
    count: usize,
    runtime: Runtime,
) -> Result<Mixture> {
    let mut mixture = Mixture::new(rows, fitting, labels, count, runtime)?;
    mixture.anneal(rows, SETTLING_ITERATIONS, runtime)?;
    Ok(mixture)
}

/// The components, with repeats. In turn: one whose loss would cost little, the one that would take
/// most of its nodes, and one whose nodes fall far short of the mean log-density.
fn most_doubtful(mixture: &Mixture) -> impl Iterator<Item = usize> {
    let (count, choices) = (mixture.len(), mixture.two_best());
    let mean = choices.iter().map(|[best, _]| best.1).sum::<f64>() / choices.len() as f64;
    let (mut uses, mut fits) = (vec![0.0; count], vec![0.0; count]);
    let mut takers = Array2::zeros((count, count));
    for [(best, cost), (second, second_cost)] in choices {
        uses[best] += second_cost - cost;
        fits[best] += mean - cost;
        takers[(best, second)] += 1.0;
    }
    let rising = |keys: Vec<f64>| {
        let mut order = Vec::from_iter(0..count);
        order.sort_by(|&a, &b| keys[a].total_cmp(&keys[b]));
        order.into_iter()
    };
    let turns = rising(uses).zip(rising(fits));
    turns.flat_map(move |(spare, mixed)| [spare, argmax(takers.row(spare)), mixed])
}

/// The mixture's labels with the nodes of a `group` clustered afresh, if that fits them better.
fn relabelled(
    mixture: &Mixture,
    group: &[usize],
    (view, seed): (&View, u64),
    runtime: Runtime,
) -> Result<Option<Vec<usize>>> {
    let (mut labels, count) = (mixture.labels(), group.len());
    let place = |(node, label)| Some((node, group.iter().position(|other| other == label)?));
    let (nodes, old): (Vec<usize>, Vec<usize>) =
        labels.iter().enumerate().filter_map(place).unzip();
    // The nodes are in random order, so the first ones are a sample.
    let (sample, rest) = nodes.split_at(nodes.len().min(NODES_PER_COMPONENT * count));
    if count < 2 || sample.len() <= count {
        return Ok(None);
    }
    let origin = vec![0.0; view.principal.width()];
    let rows_of = |nodes| Rows::new(view.principal.gather(nodes, &origin).view());
    let (rows, fitting) = (rows_of(sample)?, Fitting { holds_out: true, ..mixture.fitting() });
    let before = settled(&rows, fitting, &old[..sample.len()], count, runtime)?;
    let clusters = spectral_clusters(view, sample, count, seed, runtime)?;
    let mut fresh = Mixture::new(&rows, fitting, &clusters, count, runtime)?;
    fresh.anneal(&rows, FRESH_ITERATIONS, runtime)?;
    let both = concatenate![Axis(1), before.densities(), fresh.densities()];
    let after = settled(&rows, fitting, &among_most_useful(&both, count), count, runtime)?;
    if after.log_likelihood() < before.log_likelihood() + LEAST_GAIN {
        return Ok(None);
    }
    let mut new = after.labels();
    if !rest.is_empty() {
        new.extend(labels_by(&after, &rows_of(rest)?, runtime)?);
    }
    nodes.iter().zip(new).for_each(|(&node, at)| labels[node] = group[at]);
    Ok(Some(labels))
}

/// The spectral clustering of some nodes, on a graph of the angles among them alone.
fn spectral_clusters(
    view: &View,
    nodes: &[usize],
    count: usize,
    seed: u64,
    runtime: Runtime,
) -> Result<Vec<usize>> {
    let columns = view.columns().select(Axis(0), nodes);
    let directions = coordinates(Metric::Angle, columns.view(), &view.preprocessing, runtime)?;
    let (_, nearest) = Index::new(directions.view(), Metric::Angle, runtime)?;
    let graph = neighbours::graph(&[neighbours::edges(nearest, Metric::Angle).view()])?;
    let embedding = Diffusion::new(graph, seed, runtime)?.embedding(count, seed, runtime)?;
    from_spectrum(embedding.view(), count, seed, runtime)
}

/// Each row's likeliest of `count` (two or more) columns of log-densities, numbered from 0. The
/// other columns are dropped one by one, each time the one whose loss costs the least.
fn among_most_useful(densities: &Array2<f64>, count: usize) -> Vec<usize> {
    let mut kept = Vec::from_iter(0..densities.ncols());
    let two_best = |row: usize, kept: &[usize]| {
        kept[1..].iter().fold([kept[0]; 2], |[best, second], &column| {
            let beats = |other: usize| densities[(row, column)] > densities[(row, other)];
            match (beats(best), best == second || beats(second)) {
                (true, _) => [column, best],
                (false, true) => [best, column],
                (false, false) => [best, second],
            }
        })
    };
    let mut choices: Vec<_> = (0..densities.nrows()).map(|row| two_best(row, &kept)).collect();
    while kept.len() > count {
        let mut losses = vec![0.0; densities.ncols()];
        for (row, &[best, second]) in choices.iter().enumerate() {
            losses[best] += densities[(row, best)] - densities[(row, second)];
        }
        let least = (0..kept.len()).min_by(|&a, &b| losses[kept[a]].total_cmp(&losses[kept[b]]));
        let dropped = kept.remove(least.expect("columns"));
        for (row, choice) in choices.iter_mut().enumerate() {
            if choice.contains(&dropped) {
                *choice = two_best(row, &kept);
            }
        }
    }
    choices.iter().map(|&[best, _]| kept.partition_point(|&column| column < best)).collect()
}

#[cfg(test)]
mod tests;
