//! The choice of the nodes among many points: one for each tightly joined group.
//!
//! Groups are merged in pairs along their heaviest edges, as in Karypis and Kumar, *A Fast and High
//! Quality Multilevel Scheme for Partitioning Irregular Graphs* (1998). Unlike a random sample,
//! this leaves few groups that mix classes, and gives a node to a small group that lies apart.

use ndarray::{Array2, ArrayView2, CowArray};

use crate::committee::graph::{Groups, Link, heaviest, row, total};
use crate::{Result, Runtime, ranking};

/// The limit on one round of merging: one pair for each so many groups.
const MERGED_ONE_IN: usize = 3;
/// The least affinity along which a group may merge, as a share of its strongest.
const MERGE_AFFINITY_SHARE: f32 = 0.7;

/// Up to `most` points, in no order. `edges` are symmetric, and `counts` are the points' copies.
pub(crate) fn representatives(
    edges: ArrayView2<Link>,
    counts: &[u32],
    most: usize,
    runtime: Runtime,
) -> Result<Vec<u32>> {
    let volume = |point: usize| total(row(&edges, point)) * counts[point] as f32;
    let mut volumes: Vec<f32> = (0..edges.nrows()).map(volume).collect();
    let mut group_of: Vec<u32> = (0..edges.nrows() as u32).collect();
    let mut between = CowArray::from(edges);
    while volumes.len() > most.max(1) {
        let before = volumes.len();
        let merges = (before - most).min(before.div_ceil(MERGED_ONE_IN));
        let (merged, count) = merge_pairs(between.view(), &volumes, merges);
        between = contracted(between.view(), &merged, count, runtime)?.into();
        group_of.iter_mut().for_each(|group| *group = merged[*group as usize]);
        let parts = std::mem::replace(&mut volumes, vec![0.0; count]);
        merged.iter().zip(parts).for_each(|(&group, part)| volumes[group as usize] += part);
        // What is left is mostly closed groups, which have nothing to merge with.
        if 50 * (before - count) < merges {
            break;
        }
    }

    let mut central = vec![(0, -1.0); volumes.len()];
    for (point, &group) in group_of.iter().enumerate() {
        let inside = row(&edges, point).iter().filter(|edge| group_of[edge.0 as usize] == group);
        let weight = (inside.map(|edge| edge.1).sum::<f32>() + 1e-9) * counts[point] as f32;
        if weight > central[group as usize].1 {
            central[group as usize] = (point as u32, weight);
        }
    }
    let volumes: Vec<f64> = volumes.into_iter().map(f64::from).collect();
    let largest = ranking::highest(&volumes, &vec![true; volumes.len()], most);
    Ok(largest.into_iter().map(|group| central[group].0).collect())
}

/// The new number of each group after at most so many `merges`, and the count of new groups.
fn merge_pairs(edges: ArrayView2<Link>, volumes: &[f32], merges: usize) -> (Vec<u32>, usize) {
    const UNMERGED: u32 = u32::MAX;
    // Each edge as the share of both its ends' weight that it holds.
    let affinities = |group: usize| {
        let edges =
            row(&edges, group).iter().filter(move |edge| edge.1 > 0.0 && edge.0 as usize != group);
        edges
            .map(move |&(to, weight)| (to, weight / volumes[group] + weight / volumes[to as usize]))
    };
    let strongest =
        |group: usize| affinities(group).fold(0.0, |most, affinity| affinity.1.max(most));
    let mut order: Vec<Link> = (0..volumes.len()).map(|at| (at as u32, strongest(at))).collect();
    order.sort_unstable_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
    // A group whose best partners are taken waits, unless another is nearly as good.
    let lower_quartile = order[order.len() * 3 / 4].1;
    let (mut merged, mut count) = (vec![UNMERGED; volumes.len()], 0);
    for (group, strongest) in order {
        if count < merges && merged[group as usize] == UNMERGED {
            let free = affinities(group as usize)
                .filter(|affinity| merged[affinity.0 as usize] == UNMERGED);
            let good = free.filter(|affinity| {
                affinity.1 >= MERGE_AFFINITY_SHARE * strongest
                    || affinity.1 >= lower_quartile && lower_quartile > 0.0
            });
            if let Some((partner, _)) = good.max_by(|a, b| a.1.total_cmp(&b.1)) {
                (merged[group as usize], merged[partner as usize]) = (count as u32, count as u32);
                count += 1;
            }
        }
    }
    for number in merged.iter_mut().filter(|number| **number == UNMERGED) {
        *number = count as u32;
        count += 1;
    }
    (merged, count)
}

/// The edges between the `count` groups that `merged` numbers.
fn contracted(
    edges: ArrayView2<Link>,
    merged: &[u32],
    count: usize,
    runtime: Runtime,
) -> Result<Array2<Link>> {
    let parts = Groups::new(count, merged.iter().copied().zip(0u32..));
    heaviest((count, edges.ncols()), count, runtime, |group, sums| {
        let edges = parts.get(group).iter().flat_map(|&part| row(&edges, part as usize));
        let moved = edges.map(|&(to, weight)| (merged[to as usize], weight));
        moved.filter(|edge| edge.0 as usize != group).for_each(|edge| sums.add_one(edge));
    })
}
