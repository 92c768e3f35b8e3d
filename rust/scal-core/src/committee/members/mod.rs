//! The members: the committee's models. To add one, implement [`Member`] in a file here and list it
//! below.

mod attention;
mod classifier;
mod discriminant;
mod forest;
mod gaussian_process;
mod learned_metric;
mod linear;
mod member;
mod mixtures;
mod probabilities;
mod scores;
mod tree;

pub(super) use member::{Budget, Member, Prior, Update};
pub(super) use probabilities::{odds, softmax, tempered};
pub(super) use scores::{Scores, TopScores};

use ndarray::{Array2, ShapeBuilder};
use serde::{Deserialize, Serialize};

use super::placement::ViewRows;
use super::start::Clustering;
use super::view::View;
use crate::{Result, Runtime};

/// A member, with the number of the view that it models.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct ViewMember {
    pub view: usize,
    pub model: AnyMember,
}

impl ViewMember {
    /// The member's [`Member::scores`], which here may be asked for no rows.
    pub fn scores(
        &self,
        rows: ViewRows,
        chosen: &[usize],
        class_count: usize,
        runtime: Runtime,
    ) -> Result<Scores<'static>> {
        if chosen.is_empty() {
            return Ok(Array2::zeros((0, class_count).f()).into());
        }
        Ok(self.model.get().scores(rows, chosen, class_count, runtime)?.into())
    }
}

/// Makes the enum through which members are stored, since serde cannot restore a trait object.
macro_rules! members {
    ($($module:ident::$member:ident,)+) => {
        #[derive(Clone, Serialize, Deserialize)]
        #[allow(clippy::large_enum_variant, reason = "a view has only one of each")]
        pub(crate) enum AnyMember {
            $($member($module::$member),)+
        }

        impl AnyMember {
            /// One of each member that suits a view, with no answers.
            pub fn all(view: &View, clustering: &Clustering) -> Vec<Self> {
                let each = [$(Member::new(view, clustering).map(Self::$member),)+];
                each.into_iter().flatten().collect()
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
    gaussian_process::Angles,
    gaussian_process::Neighbours,
    gaussian_process::Smooth,
    mixtures::Subspaces,
    mixtures::Centres,
    discriminant::Discriminant,
    forest::Forest,
    forest::Thresholds,
    linear::Linear,
    learned_metric::LearnedMetric,
    attention::Attention,
}
