//! The two ways in which rows are compared.

use std::ops;

use ndarray::ArrayView1;
use serde::{Deserialize, Serialize};

use crate::Result;

/// A node's neighbours in the graph of angles.
const NEIGHBOURS_BY_ANGLE: usize = 8;
/// A node's neighbours in the graph of distances.
const NEIGHBOURS_BY_DISTANCE: usize = 10;
/// The factor on an edge by distance that only one of its ends chose.
const ONE_SIDED_EDGE_WEIGHT: f32 = 0.3;

/// A node or a point, with a weight or a distance.
pub(crate) type Link = (u32, f32);

/// A way to compare two rows.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum Metric {
    /// The angle between the lines that unit vectors span.
    Angle,
    /// The Euclidean distance.
    Distance,
}

/// A value for each metric.
#[derive(Serialize, Deserialize)]
pub(crate) struct ByMetric<T> {
    pub angle: T,
    pub distance: T,
}

impl<T> ByMetric<T> {
    pub fn from_fn(mut make: impl FnMut(Metric) -> T) -> Self {
        Self { angle: make(Metric::Angle), distance: make(Metric::Distance) }
    }

    pub fn try_from_fn(mut make: impl FnMut(Metric) -> Result<T>) -> Result<Self> {
        Ok(Self { angle: make(Metric::Angle)?, distance: make(Metric::Distance)? })
    }
}

impl<T> ops::Index<Metric> for ByMetric<T> {
    type Output = T;

    fn index(&self, metric: Metric) -> &T {
        match metric {
            Metric::Angle => &self.angle,
            Metric::Distance => &self.distance,
        }
    }
}

impl Metric {
    pub const ALL: [Self; 2] = [Self::Angle, Self::Distance];

    /// The number of nearest neighbours that a point is joined to.
    pub fn neighbours(self) -> usize {
        if self == Self::Angle { NEIGHBOURS_BY_ANGLE } else { NEIGHBOURS_BY_DISTANCE }
    }

    /// The weight left to an edge that only one of its ends chose. By distance, such edges are
    /// mostly those from outliers into dense regions.
    pub fn one_sided(self) -> f32 {
        if self == Self::Angle { 1.0 } else { ONE_SIDED_EDGE_WEIGHT }
    }

    /// The sign that brings `other` nearest to `row`.
    pub fn sign(self, row: ArrayView1<f32>, other: ArrayView1<f32>) -> f32 {
        if self == Self::Angle { row.dot(&other).signum() } else { 1.0 }
    }

    /// The squared distance between two rows, which for angles must be of unit length.
    pub fn squared_distance(self, row: ArrayView1<f32>, other: ArrayView1<f32>) -> f32 {
        let sign = self.sign(row, other);
        let (row, other) = (row.as_standard_layout(), other.as_standard_layout());
        let (row, other) = (row.as_slice().expect("standard"), other.as_slice().expect("standard"));
        // Separate sums let the compiler use vector instructions.
        let mut sums = [0.0; 8];
        let mut add = |row: &[f32], other: &[f32]| {
            (sums.iter_mut().zip(row).zip(other))
                .for_each(|((sum, a), b)| *sum += (a - sign * b).powi(2));
        };
        let ((lanes, rest), (other_lanes, other_rest)) =
            (row.as_chunks::<8>(), other.as_chunks::<8>());
        lanes.iter().zip(other_lanes).for_each(|(row, other)| add(row, other));
        add(rest, other_rest);
        sums.iter().sum()
    }
}
