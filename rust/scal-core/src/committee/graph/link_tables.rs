//! Sparse matrices as tables with a fixed number of links in each row.

use ndarray::{Array2, ArrayView2, Axis};

use super::metric::Link;
use crate::{Result, Runtime};

const BLOCK: usize = 4096;

/// A sparse accumulator: it adds up weights by target, in time that does not depend on the number
/// of targets.
pub(crate) struct Sums {
    weights: Vec<f32>,
    touched: Vec<u32>,
}

impl Sums {
    pub fn add_one(&mut self, (target, weight): Link) {
        let sum = &mut self.weights[target as usize];
        if *sum == 0.0 && weight > 0.0 {
            self.touched.push(target);
        }
        *sum += weight;
    }

    /// Adds `factor` times each of `links`, which must be heaviest first.
    pub fn add(&mut self, links: &[Link], factor: f32) {
        let links = links.iter().take_while(|link| link.1 > 0.0);
        links.for_each(|&(target, weight)| self.add_one((target, factor * weight)));
    }

    /// Writes the heaviest sums, heaviest first, and starts again. Spare places get no weight.
    fn take_heaviest(&mut self, out: &mut [Link]) {
        for target in self.touched.drain(..) {
            keep_if_heavy(out, (target, std::mem::take(&mut self.weights[target as usize])));
        }
    }
}

/// Puts a link into a list that is heaviest first, in place of the last, if it is heavier than
/// that.
#[inline(always)]
pub(super) fn keep_if_heavy(links: &mut [Link], link: Link) {
    let mut place = links.len() - 1;
    if link.1 > links[place].1 {
        while place > 0 && links[place - 1].1 < link.1 {
            links[place] = links[place - 1];
            place -= 1;
        }
        links[place] = link;
    }
}

/// A table whose every row has the heaviest of the sums that `add` makes for its number.
pub(crate) fn heaviest(
    (rows, width): (usize, usize),
    targets: usize,
    runtime: Runtime,
    add: impl Fn(usize, &mut Sums) + Sync,
) -> Result<Array2<Link>> {
    let (mut links, block) = (vec![(0, 0.0); rows * width], BLOCK.max(targets / 32));
    let blocks = links.chunks_mut(block * width).enumerate();
    runtime.for_each(1000 * rows, blocks, |(index, links), _| {
        let mut sums = Sums { weights: vec![0.0; targets], touched: Vec::new() };
        for (number, links) in (index * block..).zip(links.chunks_mut(width)) {
            add(number, &mut sums);
            sums.take_heaviest(links);
        }
        Ok(())
    })?;
    Ok(Array2::from_shape_vec((rows, width), links).expect("that many"))
}

pub(crate) fn row<'a>(table: &ArrayView2<'a, Link>, index: usize) -> &'a [Link] {
    let width = table.ncols();
    &table.to_slice().expect("standard layout")[index * width..][..width]
}

pub(crate) fn rows_mut(table: &mut Array2<Link>) -> impl Iterator<Item = &mut [Link]> {
    table.axis_iter_mut(Axis(0)).map(|links| links.into_slice().expect("standard layout"))
}

/// The sum of the weights, kept above zero so that it can be divided by.
pub(crate) fn total(links: &[Link]) -> f32 {
    links.iter().map(|link| link.1).sum::<f32>().max(f32::MIN_POSITIVE)
}

/// Scales weights to add up to 1, unless they are all 0.
pub(crate) fn normalise(links: &mut [Link]) {
    let total = total(links);
    links.iter_mut().for_each(|link| link.1 /= total);
}

/// Values sorted into numbered groups, in their order.
pub(crate) struct Groups<T> {
    starts: Vec<usize>,
    values: Vec<T>,
}

impl<T: Copy + Default> Groups<T> {
    pub fn new(count: usize, members: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        let mut starts = vec![0; count + 2];
        members.clone().for_each(|(group, _)| starts[group as usize + 2] += 1);
        (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        let mut values = vec![T::default(); starts[count + 1]];
        for (group, value) in members {
            values[starts[group as usize + 1]] = value;
            starts[group as usize + 1] += 1;
        }
        Self { starts, values }
    }

    pub fn get(&self, group: usize) -> &[T] {
        &self.values[self.starts[group]..self.starts[group + 1]]
    }
}

/// The `width` heaviest entries in each row of W + Wᵀ.
pub(crate) fn symmetric(
    table: Array2<Link>,
    width: usize,
    runtime: Runtime,
) -> Result<Array2<Link>> {
    let (size, table) = (table.nrows(), table.view());
    let reversed = |from| row(&table, from).iter().map(move |link| (link.0, (from as u32, link.1)));
    let incoming = Groups::new(size, (0..size).flat_map(reversed));
    heaviest((size, width), size, runtime, |at, sums| {
        row(&table, at).iter().chain(incoming.get(at)).for_each(|&link| sums.add_one(link));
    })
}
