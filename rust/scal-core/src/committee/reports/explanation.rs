//! The weights of the members, and the importances of the columns.

use crate::committee::ensemble::Ensemble;
use crate::committee::members::ViewMember;
use crate::committee::prepared::Prepared;

/// One member's share of the committee's weight.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Weight<'a> {
    /// The name of the view that it works on.
    pub view: &'a str,
    /// The name of the member.
    pub member: &'static str,
    /// Its share, from 0 to 1. The shares of a committee add up to 1.
    pub share: f64,
    /// Its share of the vote alone, if it is one of the members that follow the data's shape.
    pub share_of_vote: Option<f64>,
}

/// The weight of every member of every view.
pub(crate) fn weights<'a>(ensemble: &Ensemble, prepared: &'a Prepared) -> Vec<Weight<'a>> {
    let weight = |member: &ViewMember, share, share_of_vote| Weight {
        view: &prepared.views[member.view].name,
        member: member.model.get().name(),
        share,
        share_of_vote,
    };
    let shares = ensemble.combiner.stack.shares();
    let voters = (ensemble.voters.members.iter().zip(ensemble.voters.shares()))
        .map(|(member, share)| weight(member, shares[0] * share, Some(share)));
    let stacked = (ensemble.combiner.members.iter().zip(shares.iter().skip(1)))
        .map(|(member, &share)| weight(member, share, None));
    voters.chain(stacked).collect()
}

/// By view, the stacked members' importances of the columns, scaled to that view's share of the
/// weight.
pub(crate) fn importances<'a>(
    ensemble: &Ensemble,
    prepared: &'a Prepared,
) -> Vec<(&'a str, Vec<f64>)> {
    let (weights, fitted) = (weights(ensemble, prepared), ensemble.combiner.stack.fitted_shares());
    let by_view = prepared.views.iter().enumerate().map(|(index, view)| {
        let mut total = view.covariance.diag().mapv(|variance| 1e-9 * (variance + 1e-9));
        for (member, &share) in ensemble.combiner.members.iter().zip(fitted.iter().skip(1)) {
            if member.view == index
                && let Some(found) = member.model.get().importances(view)
            {
                total.scaled_add(share / found.sum().max(f64::MIN_POSITIVE), &found);
            }
        }
        let by_column = view.preprocessing.by_input_column(total);
        let in_view = weights.iter().filter(|weight| weight.view == view.name);
        let share: f64 = in_view.map(|weight| weight.share).sum();
        (view.name.as_str(), (&by_column * (share / by_column.sum())).to_vec())
    });
    by_view.collect()
}
