//! The models that vote. To add one, implement [`Member`] in a file here and list it below.

mod angles;
mod gaussian_process;
mod member;
mod neighbours;
mod smooth;
mod subspaces;

pub(super) use member::{Lesson, Member};

use serde::{Deserialize, Serialize};

use super::start::Clustering;
use super::view::View;

/// Makes the enum through which members are stored, since serde cannot restore a trait object.
macro_rules! members {
    ($($module:ident::$member:ident,)+) => {
        #[derive(Clone, Serialize, Deserialize)]
        pub(super) enum AnyMember {
            $($member($module::$member),)+
        }

        impl AnyMember {
            /// One of each member for a view, with no answers.
            pub fn all(view: &View, clustering: &Clustering) -> Vec<Self> {
                vec![$(Self::$member(Member::new(view, clustering)),)+]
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
}
