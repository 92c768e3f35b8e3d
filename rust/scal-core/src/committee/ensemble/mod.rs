//! The ensemble: how the members learn the answers, and how their scores become labels.
//!
//! Some members join a weighted vote. The vote and the other members are then stacked into one
//! probability for each row and class.

mod calibration;
mod class_map;
mod combiner;
mod consensus;
mod labelling;
mod learning;
mod pace;
mod stacking;
mod voting;

pub(super) use calibration::{Unanswered, inverse_temperature, is_learning};
pub(super) use labelling::Labeller;
pub use labelling::Labelling;
pub(super) use learning::Ensemble;
pub(super) use voting::GraphId;
