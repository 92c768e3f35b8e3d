//! What the committee has learned: which members it heeds, and which columns they rely on.

use super::learning::Committee;
use super::members::Assigned;
use super::prepared::Prepared;
use crate::Result;

/// One member's share of the say.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Weight<'a> {
    /// The name of the view that it works on.
    pub view: &'a str,
    /// The name of the member.
    pub member: &'static str,
    /// From 0 to 1. The shares of a committee add up to 1.
    pub share: f64,
    /// Its share of the vote alone, if it is one of the members that follow the data's shape.
    pub share_of_vote: Option<f64>,
}

impl Committee {
    /// The weight of every member of every view.
    pub fn weights<'a>(&self, prepared: &'a Prepared) -> Result<Vec<Weight<'a>>> {
        self.check(prepared)?;
        let weight = |own: &Assigned, share, share_of_vote| Weight {
            view: &prepared.views[own.view].name,
            member: own.member.get().name(),
            share,
            share_of_vote,
        };
        let shares = self.pooling.stack.shares();
        let voters = (self.voters.members.iter().zip(self.voters.shares()))
            .map(|(own, share)| weight(own, shares[0] * share, Some(share)));
        let stacked = (self.pooling.members.iter().zip(shares.iter().skip(1)))
            .map(|(own, &share)| weight(own, share, None));
        Ok(voters.chain(stacked).collect())
    }

    /// By view, each column's share of what the members rely on. The shares add up to 1.
    ///
    /// Within a view they come from the members that are fitted to the answers. Until two classes
    /// are known, they are the columns' shares of the variance.
    pub fn importances<'a>(&self, prepared: &'a Prepared) -> Result<Vec<(&'a str, Vec<f64>)>> {
        let (weights, fitted) = (self.weights(prepared)?, self.pooling.stack.fitted_shares());
        let by_view = prepared.views.iter().enumerate().map(|(index, view)| {
            let mut total = view.covariance.diag().mapv(|variance| 1e-9 * (variance + 1e-9));
            for (own, &share) in self.pooling.members.iter().zip(fitted.iter().skip(1)) {
                if own.view == index
                    && let Some(found) = own.member.get().importances(view)
                {
                    total.scaled_add(share / found.sum().max(f64::MIN_POSITIVE), &found);
                }
            }
            let by_column = view.preprocessing.by_input_column(total);
            let own = weights.iter().filter(|weight| weight.view == view.name);
            let share: f64 = own.map(|weight| weight.share).sum();
            (view.name.as_str(), (&by_column * (share / by_column.sum())).to_vec())
        });
        Ok(by_view.collect())
    }
}
