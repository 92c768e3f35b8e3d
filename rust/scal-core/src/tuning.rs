//! The constants that shape results. They are meant for all data: change one only with the quality
//! benchmark at hand. Block sizes and numerical tolerances stay beside their code.

use std::ops::RangeInclusive;

// Preprocessing

/// The nodes that scaling, whitening and principal directions are fitted to.
pub const PREPROCESSING_SAMPLE: usize = 3000;
/// Columns are standardised when the largest spread is this many times the median one.
pub const MIXED_UNITS: f64 = 5.0;
/// Angles are measured from the origin, unless the mean is more spreads than this from it.
pub const FARTHEST_ORIGIN: f64 = 4.0;
/// The ridge of the whitening, as a share of the trace.
pub const WHITENING_RIDGE: f64 = 1e-3;
/// The principal components that the mixture gets for each cluster.
pub const COMPONENTS_PER_CLUSTER: usize = 5;
/// The limits on their total. With no stated number of clusters it is the upper one.
pub const PRINCIPAL_COMPONENTS: RangeInclusive<usize> = 40..=60;

// Graphs and kernels

/// A node's neighbours in the graph of angles.
pub const NEIGHBOURS_BY_ANGLE: usize = 8;
/// A node's neighbours in the graph of distances.
pub const NEIGHBOURS_BY_DISTANCE: usize = 10;
/// The factor on an edge by distance that only one of its ends chose.
pub const ONE_SIDED_EDGE_WEIGHT: f32 = 0.3;
/// The edge to the farthest neighbour weighs exp(−this).
pub const EDGE_DECAY: f32 = 4.0;
/// τ in the graph kernel (L + τI)⁻². The smaller, the farther an answer spreads.
pub const DIFFUSION_SHIFT: f64 = 0.01;
/// Terms of the Chebyshev series. These put each eigenvalue within about 5% of its true value.
pub const CHEBYSHEV_TERMS: usize = 48;
/// The random nodes from which a graph's length is measured.
pub const HOP_SOURCES: usize = 32;
/// In a usual graph, nine nodes in ten are within this many edges of such a node.
pub const USUAL_HOPS: f64 = 5.0;
/// In a longer graph, answers spread up to this many times as far.
pub const MOST_STRETCH: f64 = 4.0;
/// The random vectors that estimate the graph kernel's diagonal.
pub const VARIANCE_PROBES: usize = 64;
/// The Chebyshev terms for each of them.
pub const PROBE_TERMS: usize = 32;
/// The landmark nodes of Nyström's approximation to the RBF kernel.
pub const LANDMARKS: usize = 1024;
/// The variance of the noise that a regression assumes in an answer.
pub const ANSWER_NOISE: f64 = 1e-3;

// The mixture

/// The largest subspace dimension, unless the caller states one.
pub const MOST_DIMENSIONS: usize = 10;
/// The nodes that an average cluster needs for each dimension.
pub const NODES_PER_DIMENSION: usize = 6;
/// The most EM iterations before any answer.
pub const EM_ITERATIONS_AT_START: usize = 40;
/// The most EM iterations after each round of answers.
pub const EM_ITERATIONS_PER_ROUND: usize = 3;
/// A component whose log-density is this far below a row's best gets no share of the row.
pub const NEGLIGIBLE_LOG_ODDS: f64 = 6.0;
/// The noise level follows the fit only in steps of this ratio, since each step rescores every row.
pub const NOISE_STEP: f64 = 1.02;
/// A row's share counts as moved when it has changed by this much.
pub const LEAST_SHARE_CHANGE: f32 = 0.02;
/// A refit waits until the moved shares add up to this many rows.
pub const LEAST_REFIT_CHANGE: f32 = 0.25;

// The start

/// The most clusters when their number is estimated.
pub const MOST_ESTIMATED_CLUSTERS: usize = 50;
/// An estimated number of clusters leaves each this many nodes on average.
pub const FEWEST_NODES_PER_CLUSTER: usize = 5;
/// The nodes that KSC runs on.
pub const KSC_SAMPLE: usize = 2000;
/// With many clusters, KSC gets this many nodes for each instead.
pub const KSC_SAMPLE_PER_CLUSTER: usize = 20;
/// KSC's random starts times the number of clusters.
pub const KSC_CLUSTER_BUDGET: usize = 60;
/// The most iterations of each start.
pub const KSC_ITERATIONS: usize = 50;
/// A spectral start that beats KSC's by this log-likelihood per row shows that the clusters are
/// not plain subspaces. The graph then corrects the mixture's labels.
pub const CLEARLY_LIKELIER: f64 = 0.25;
/// That correction leaves alone a node of this confidence.
pub const CERTAIN_START: f32 = 0.9;
/// The steps of the correction's random walk.
pub const CORRECTION_STEPS: usize = 6;
/// The chances that this walk goes on, and that it returns to its first node.
pub const CORRECTION_WALK: (f64, f64) = (0.9, 0.1);
/// Starting confidence is 1/2 at a lead in log-density of 1/this per column.
pub const START_CONFIDENCE_SLOPE: f64 = 4.0;

// Weights

/// The mistakes that a regression begins with, since it knows nothing without answers.
pub const PRIOR_MISTAKES: f64 = 0.5;
/// It is also charged those that its graph would make on this many rows of the starting clusters.
pub const PRIOR_TRIAL_ROWS: f64 = 6.0;
/// A wrong prediction counts as this many mistakes, plus up to 1 for how sure it was.
pub const MISTAKE_COST: f64 = 0.5;
/// A member's weight is (1 + mistakes / this)^(−this): about exp(−mistakes) at first. Later it
/// depends on the ratio of mistakes, so members that err about equally often all keep some weight.
pub const PATIENCE: f64 = 10.0;

// Many answers at once

/// More answers than this in one call are learned in rounds.
pub const MOST_ANSWERS_ONE_BY_ONE: usize = 32;
/// A round is as large as all before it, within these limits. A call with more is a bulk call.
pub const ROUND_SIZES: RangeInclusive<usize> = 16..=128;
/// In a bulk call, a regression with this many answers skips those that it already predicts.
pub const SKIP_SURE_ANSWERS_AFTER: usize = 256;
/// The margin by which it must predict them.
pub const SURE_MARGIN: f64 = 0.5;
/// With this many it skips all. The mixture and the labels still take every answer.
pub const SKIP_ALL_ANSWERS_AFTER: usize = 4096;

// The vote

/// A member gives half its weight to a class that trails by this many of its typical leads.
pub const HALF_SUPPORT_LAG: f64 = 2.0;
/// How much the classes of a row's neighbours count, as a share of their graph's weight.
pub const SMOOTHING_WEIGHT: f64 = 0.5;
/// How often the vote is smoothed over the graphs.
pub const SMOOTHING_ROUNDS: usize = 2;

// Stacking

/// The log-odds that a full lead in the vote stands for, before any answer has tested it.
pub const VOTE_PRIOR_WEIGHT: f64 = 12.0;
/// For comparing their shares, a unit of the vote's support counts as this much log-odds.
pub const LOG_ODDS_PER_SUPPORT: f64 = 6.0;
/// In a view that did not give the start, a voter begins this many mistakes behind, and any other
/// member's prior weight is multiplied by this.
pub const OTHER_VIEW: (f64, f64) = (3.0, 0.5);
/// The other members get half their prior weights once the vote has made this many mistakes.
pub const VOTE_MISTAKES_TOLERATED: f64 = 3.0;
/// It is taken to have made this many at the start.
pub const VOTE_PRIOR_MISTAKES: f64 = 0.3;
/// The shape, less 1, of the gamma prior on a member's weight. The smaller, the sooner it can vanish.
pub const WEIGHT_FIRMNESS: f64 = 0.5;
/// The same for the vote's weight.
pub const VOTE_WEIGHT_FIRMNESS: f64 = 1.0;
/// A member with less than this share of the say is not consulted.
pub const LEAST_STACKED_SHARE: f64 = 0.03;
/// On data that are plainly subspaces, the stack must gain this much log-likelihood on the vote
/// before it is used.
pub const TRIAL_HANDICAP: f64 = 2.0;
/// That evidence is kept within this limit, so that either can come back.
pub const TRIAL_LIMIT: f64 = 4.0;
/// The share of answers that are taken to be slips.
pub const SLIPS: f64 = 0.02;
/// The classes of which a forecast keeps the scores.
pub const FORECAST_CLASSES: usize = 16;
/// The latest forecasts, to which the weights are fitted.
pub const MOST_FORECASTS: usize = 1024;

// Questions

/// Doubt falls to 1/e at this share of the median margin.
pub const DOUBTFUL_MARGIN: f64 = 0.3;
/// The doubt around a node is averaged over this many steps in a graph.
pub const DOUBT_SPREADING_STEPS: usize = 3;
/// Past this many questions of a batch, the rest are chosen at one go.
pub const MOST_LOOKAHEAD: usize = 100;
/// While more classes are expected, or a part of the graph has no answer, one question in this
/// many looks for them.
pub const EXPLORE_EVERY: usize = 4;
/// A row is asked about first if one row in this many is a copy of it.
pub const COPIED_ONE_IN: usize = 50;
/// And if it has at least this many copies.
pub const FEWEST_COPIES: usize = 5;

// Spectral clustering

/// The random starts of k-means.
pub const KMEANS_STARTS: usize = 10;
/// The most iterations of each start.
pub const KMEANS_ITERATIONS: usize = 100;

// Sparse Subspace Clustering

/// An affine program moves the rows' mean to within this many spreads of the origin.
pub const SSC_FARTHEST_MEAN: f64 = 4.0;

// RESEARCH
pub fn knob(name: &str, default: f64) -> f64 {
    std::env::var(name).ok().map_or(default, |value| value.parse().unwrap())
}
pub const REFIT_EVERY: usize = 96;
pub const IDLE_REFIT_EVERY: usize = 10;
