//! The committee's models. To add one, implement [`Member`] in a file here and list it below.

mod angles;
mod centres;
mod discriminant;
mod forest;
mod gaussian_process;
mod linear;
mod member;
mod metric;
mod neighbours;
mod refitted;
mod smooth;
mod subspaces;

pub(super) use member::{Lesson, Member, Prior};

use ndarray::{Array2, ShapeBuilder};
use serde::{Deserialize, Serialize};

use super::clustering::Clustering;
use super::placement::ViewRows;
use super::view::View;
use super::vote::Scores;
use crate::{Result, Runtime};

/// A member at work on one view.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Assigned {
    pub view: usize,
    pub member: AnyMember,
}

impl Assigned {
    /// Like [`Member::scores`], but there may be no rows.
    pub fn scores(
        &self,
        rows: ViewRows,
        chosen: &[usize],
        columns: usize,
        runtime: Runtime,
    ) -> Result<Scores<'static>> {
        if chosen.is_empty() {
            return Ok(Array2::zeros((0, columns).f()).into());
        }
        Ok(self.member.get().scores(rows, chosen, columns, runtime)?.into())
    }
}

/// Makes the enum through which members are stored, since serde cannot restore a trait object.
macro_rules! members {
    ($($module:ident::$member:ident,)+) => {
        #[derive(Clone, Serialize, Deserialize)]
        #[allow(clippy::large_enum_variant, reason = "a view has only one of each")]
        pub(super) enum AnyMember {
            $($member($module::$member),)+
        }

        impl AnyMember {
            /// One of each member that suits a view, with no answers.
            pub fn all(view: &View, clustering: &Clustering) -> Vec<Self> {
                [$(Member::new(view, clustering).map(Self::$member),)+].into_iter().flatten().collect()
            }

            pub fn get(&self) -> &dyn Member {
                match self {
                    $(Self::$member(member) => member,)+
                }
            }

            pub fn get_mut(&mut self) -> &mut dyn Member {
                match self {
                    $(Self::$member(member) => member,)+
                }
            }
        }
    };
}

members! {
    angles::Angles,
    neighbours::Neighbours,
    smooth::Smooth,
    subspaces::Subspaces,
    centres::Centres,
    discriminant::Discriminant,
    forest::Forest,
    forest::Thresholds,
    linear::Linear,
    metric::LearnedMetric,
}
