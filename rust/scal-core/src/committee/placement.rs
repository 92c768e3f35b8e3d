//! Where rows stand among the nodes: each equals a node, or follows its neighbours.

use ndarray::{Array2, ArrayView2};
use serde::{Deserialize, Serialize};

use super::neighbours::{Link, QUERIES};
use super::pool::gather;
use super::start::best_cluster;
use super::{Labelling, Survey};
use crate::error::ensure;
use crate::{Result, Rows, Runtime};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Seat {
    Node(usize),
    Follower,
}

/// A block of rows that equal no node.
#[derive(Serialize, Deserialize)]
struct Followers {
    /// By angle, and by distance.
    links: [Array2<Link>; 2],
    principal: Array2<f32>,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Placement {
    nodes: usize,
    /// A node's number; or, counting on from the last of those, a follower's.
    seats: Vec<u32>,
    followers: Vec<Followers>,
    /// The starting cluster of each row, and the confidence in it.
    starts: Vec<(u32, f32)>,
}

impl Survey {
    pub(super) fn place<T: Copy + Into<f64> + Sync>(
        &self,
        data: ArrayView2<T>,
        runtime: Runtime,
    ) -> Result<Placement> {
        let (given, surveyed) = (data.ncols(), self.preparation.width());
        ensure!(
            given == surveyed,
            "the rows have {given} columns, but the committee was given {surveyed}"
        );
        let (seats, strangers) = self.pool.seats(data, runtime)?;
        let blocks: Vec<&[usize]> = strangers.chunks(QUERIES).collect();
        let placed = runtime.map(usize::MAX, blocks.len(), |index, runtime| {
            let views = self.preparation.views(gather(data, blocks[index]));
            let densities =
                self.start.mixture.densities_of(&Rows::new(views.principal.view())?, runtime)?;
            let starts: Vec<_> = densities
                .rows()
                .into_iter()
                .map(|row| best_cluster(row, views.principal.ncols()))
                .collect();
            let links = [
                self.indexes[0].links(views.directions.view()),
                self.indexes[1].links(views.places.view()),
            ];
            Ok((Followers { links, principal: views.principal.mapv(|value| value as f32) }, starts))
        })?;
        let (followers, starts): (Vec<_>, Vec<_>) = placed.into_iter().unzip();
        let by_seat = [self.start.opening.clone(), starts.concat()].concat();
        let starts = seats.iter().map(|&seat| by_seat[seat as usize]).collect();
        Ok(Placement { nodes: self.pool.len(), seats, followers, starts })
    }
}

impl Placement {
    pub fn len(&self) -> usize {
        self.seats.len()
    }

    pub fn followers(&self) -> usize {
        self.followers.iter().map(|block| block.principal.nrows()).sum()
    }

    pub fn seat(&self, row: usize) -> Seat {
        if self.follower(row).is_some() {
            Seat::Follower
        } else {
            Seat::Node(self.seats[row] as usize)
        }
    }

    fn follower(&self, row: usize) -> Option<(&Followers, usize)> {
        let index = (self.seats[row] as usize).checked_sub(self.nodes)?;
        Some((&self.followers[index / QUERIES], index % QUERIES))
    }

    /// A key that only equal rows share, and that puts rows in no meaningful order.
    pub fn key(&self, row: usize) -> u32 {
        self.seats[row].wrapping_mul(0x9e37_79b9)
    }

    /// The mix of nodes that stands for a row in a regression. The smooth one goes by distance.
    pub fn links(&self, member: usize, row: usize) -> Vec<Link> {
        match self.follower(row) {
            Some((block, index)) => block.links[member.min(1)].row(index).to_vec(),
            None => vec![(self.seats[row], 1.0)],
        }
    }

    pub fn nearest_node(&self, row: usize) -> usize {
        self.follower(row).map_or(self.seats[row], |(block, index)| block.links[1][(index, 0)].0)
            as usize
    }

    /// The principal components of some rows, given those of the nodes.
    pub fn principal(&self, rows: &[usize], nodes: &Rows) -> Array2<f64> {
        let (mut values, origin) =
            (Array2::zeros((rows.len(), nodes.width())), vec![0.0; nodes.width()]);
        for (mut values, &row) in values.rows_mut().into_iter().zip(rows) {
            match self.follower(row) {
                Some((block, index)) => {
                    values.zip_mut_with(&block.principal.row(index), |to, &from| *to = from.into())
                }
                None => values.assign(&nodes.gather(&[self.seats[row] as usize], &origin).row(0)),
            }
        }
        values
    }

    pub fn start(&self, row: usize) -> usize {
        self.starts[row].0 as usize
    }

    /// Overrules the starting clusters.
    pub fn restart(&mut self, labels: &[usize]) {
        self.starts.iter_mut().zip(labels).for_each(|(start, &label)| start.0 = label as u32);
    }

    /// The labels before any answer.
    pub fn opening(&self) -> Labelling {
        let (labels, confidence) =
            self.starts.iter().map(|&(label, sure)| (label as usize, f64::from(sure))).unzip();
        Labelling { labels, confidence }
    }
}
