//! The constants that shape results. They are meant for all data: change one only with the quality
//! benchmark at hand. Block sizes and numerical tolerances stay beside their code.

use std::ops::RangeInclusive;

// Preprocessing

/// The points that scaling, whitening and principal directions are fitted to.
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

// Columns of noise

/// The factor on a column that depends on no other and does not clump.
pub const NOISE_WEIGHT: f64 = 0.2;
/// With fewer rows, dependence is too hard to see.
pub const FEWEST_ROWS_FOR_RELEVANCE: usize = 200;
/// The χ² that an independent column rarely passes with any other: this, plus that times ln(width).
pub const DEPENDENCE_BY_CHANCE: (f64, f64) = (12.0, 2.3);
/// Noise is turned down only if most other columns clump, or pass this many times that χ².
pub const CLEAR_DEPENDENCE: f64 = 8.0;
/// Sarle's coefficient from which a column counts as having two modes. A uniform one has 5/9.
pub const TWO_MODES: f64 = 0.6;
/// A column that is more skewed than this is never taken for noise.
pub const CLEAR_SKEW: f64 = 0.5;
/// A column with at most this many values is discrete.
pub const FEW_VALUES: usize = 8;

// Nearest neighbours

/// With more points than this, each looks only in its nearest cells.
pub const MOST_POINTS_SEARCHED_EXACTLY: usize = 4096;
/// The mean points in a cell are half the root of all the points, within these limits.
pub const CELL_SIZES: RangeInclusive<usize> = 128..=256;
/// The cells that a query looks in.
pub const PROBED_CELLS: usize = 12;
/// With more cells than this, their centres are sorted into cells too.
pub const MOST_CENTRES_SEARCHED_EXACTLY: usize = 1024;
/// The cells of centres that a query looks in.
pub const PROBED_CELLS_OF_CENTRES: usize = 8;
/// The points for each cell that k-means runs on.
pub const CELL_SAMPLE: usize = 32;
/// Its iterations.
pub const CELL_ITERATIONS: usize = 4;

// More points than nodes

/// The nodes that a point is a weighted mean of.
pub const LINKS: usize = 8;
/// The steps within which a walk from a point must meet a node.
pub const WALK_STEPS: usize = 4;
/// An edge between nodes is dropped if less than this share of the followers' edges make it.
pub const LEAST_NODE_EDGE: f32 = 0.002;
/// The weight of a node's edges to its nearest nodes, against those that the points make.
pub const DIRECT_EDGE_SHARE: f32 = 0.03;
/// A node gets no such edge to one that is this many times as far as that one's own neighbours.
pub const FAR_NODE: f32 = 1.25;
/// The heaviest edges that a point or a group of them keeps.
pub const EDGES_OF_A_POINT: usize = 14;
/// A round of merging joins at most one pair for each so many groups.
pub const MERGED_ONE_IN: usize = 3;
/// A group may merge along an edge that is this share of its strongest.
pub const GOOD_TIE: f32 = 0.7;
/// The views after the first together choose one node in this many.
pub const OTHER_VIEWS_ONE_IN: usize = 4;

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
/// The landmarks of Nyström's approximation to the RBF kernel: with few nodes, and with many.
pub const LANDMARKS: (usize, usize) = (1024, 512);
/// The variance of the noise that a regression assumes in an answer.
pub const ANSWER_NOISE: f64 = 1e-3;
/// A regression on a graph keeps its answers' covariances while they are at most so many numbers.
pub const MOST_KEPT_COVARIANCES: usize = 3_000_000;

// The mixture

/// The largest subspace dimension, unless the caller states one.
pub const MOST_DIMENSIONS: usize = 10;
/// The nodes that an average cluster needs for each dimension.
pub const NODES_PER_DIMENSION: usize = 6;
/// The most EM iterations before any answer.
pub const EM_ITERATIONS_AT_START: usize = 40;
/// With many nodes, each rival start gets this many iterations divided by the number of clusters.
pub const EM_TRIAL_BUDGET: usize = 120;
/// And the likeliest then gets this many.
pub const EM_BUDGET: usize = 800;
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
/// With many nodes, a component of more than so many rows waits for this many instead.
pub const LARGE_REFIT_CHANGE: (f64, f32) = (500.0, 4.0);

// The number of clusters

/// The most nodes that the estimate looks at. Gaps narrow as a graph grows, so a fixed sample keeps
/// one threshold valid for large data, and bounds the cost.
pub const COUNT_SAMPLE: usize = 2000;
/// The highest estimate.
pub const MOST_ESTIMATED_CLUSTERS: usize = 100;
/// Added to a Laplacian's eigenvalues, so that ratios of those near zero do not count as gaps.
pub const EIGENVALUE_FLOOR: f64 = 0.003;
/// The strength from which a gap settles the count.
pub const DECISIVE_GAP: f64 = 1.5;
/// Each count that is tried exceeds the one before by one part in this many, or by 1.
pub const COUNT_STEP_ONE_IN: usize = 5;
/// Taken from a silhouette for each unit of ln(count), since tiny clusters are tight in any data.
pub const SILHOUETTE_PENALTY: f64 = 0.03;
/// A count's weight is this power of its penalised silhouette.
pub const SILHOUETTE_POWER: i32 = 4;
/// An estimated number of clusters leaves each this many nodes on average.
pub const FEWEST_NODES_PER_CLUSTER: usize = 5;

// The start

/// The nodes that KSC and k-means run on.
pub const KSC_SAMPLE: usize = 2000;
/// With many clusters, they get this many nodes for each instead.
pub const KSC_SAMPLE_PER_CLUSTER: usize = 20;
/// KSC's random starts times the number of clusters.
pub const KSC_CLUSTER_BUDGET: usize = 60;
/// The same for k-means, with many nodes.
pub const KMEANS_BUDGET: usize = 200;
/// The most iterations of each start of KSC.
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
/// The steps of the lazy random walk that smooths the nodes for round clusters.
pub const SMOOTHING_STEPS: usize = 6;
/// Round clusters are the start if their modularity, summed over both graphs, leads by this much.
pub const ROUND_LEAD: f64 = 0.02;
/// But not if it trails by this much in the graph of angles, which favours subspaces.
pub const ROUND_SHORTFALL: f64 = 0.05;
/// The data are plainly subspaces if these lead by this much in the graph of angles.
pub const FLAT_LEAD: f64 = 0.1;
/// Or if they are this much likelier per row than subspaces fitted to the round clusters.
pub const FLAT_LIKELIER: f64 = 5.0;
/// Or if they leave no more than this share of the variance.
pub const FLAT_MISFIT: f64 = 0.003;
/// Another view gives the start only if its modularity, summed over all graphs, leads by this much.
pub const FIRST_VIEW_LEAD: f64 = 0.3;

// Weights

/// The mistakes that a regression begins with, since it knows nothing without answers.
pub const PRIOR_MISTAKES: f64 = 0.5;
/// It is also charged those that its graph would make on this many rows of the starting clusters.
pub const PRIOR_TRIAL_ROWS: f64 = 6.0;
/// The mistakes that the subspaces begin with where the start is round.
pub const PRIOR_MISTAKES_OF_FLATS: f64 = 1.5;
/// A wrong prediction counts as this many mistakes, plus up to 1 for how sure it was.
pub const MISTAKE_COST: f64 = 0.5;
/// A member's weight is (1 + mistakes / this)^(−this): about exp(−mistakes) at first. Later it
/// depends on the ratio of mistakes, so members that err about equally often all keep some weight.
pub const PATIENCE: f64 = 10.0;
/// With more nodes than this, the start works on samples, and light voters rest.
pub const MANY_NODES: usize = 4096;
/// A voter is light if it has less than this share of the vote. It is then not counted.
pub const LEAST_VOTE_SHARE: f64 = 0.03;
/// And it learns only once in a quarter of the answers so far, within these limits.
pub const IDLE_VOTER_WAIT: RangeInclusive<usize> = 8..=16;

// Many answers at once

/// More answers than this in one call are learned in rounds.
pub const MOST_ANSWERS_ONE_BY_ONE: usize = 32;
/// A round is as large as all before it, within these limits. A call with more is a bulk call.
pub const ROUND_SIZES: RangeInclusive<usize> = 16..=128;
/// In a bulk call, a regression with this many answers skips those that it already predicts.
pub const SKIP_SURE_ANSWERS_AFTER: usize = 256;
/// The margin by which it must predict them.
pub const SURE_MARGIN: f64 = 0.5;
/// A regression takes this many answers exactly. A later one moves only the nodes around it.
pub const MOST_EXACT_ANSWERS: usize = 1280;

// The vote

/// A member gives half its weight to a class that trails by this many of its typical leads.
pub const HALF_SUPPORT_LAG: f64 = 2.0;
/// How much the classes of a row's neighbours count, as a share of their graph's weight.
pub const SMOOTHING_WEIGHT: f64 = 0.5;
/// How often the vote is smoothed over the graphs.
pub const SMOOTHING_ROUNDS: usize = 2;

// The members that are fitted to the answers

/// The weight of each before any answer has tested it.
pub const CLASSIFIER_PRIOR_WEIGHT: f64 = 0.3;
/// A member's log-odds against a class approach this, and never pass it.
pub const MOST_LOG_ODDS: f32 = 6.0;
/// A member is fitted again when the answers have grown by one part in this many.
pub const REFIT_GROWTH: usize = 96;
/// The same while it has no say, or more rounds are waiting.
pub const IDLE_REFIT_GROWTH: usize = 10;
/// Of the answers past this many, it may also wait for one part in so many.
pub const LATE_REFIT: (usize, usize) = (1024, 8);
/// The same while it has no say, or more rounds are waiting.
pub const LATE_IDLE_REFIT: (usize, usize) = (512, 2);
/// It waits for one more answer for each so many cells of its view.
pub const CELLS_PER_REFIT: usize = 800_000;
/// A fit takes its usual steps once for each so many new answers, up to the most.
pub const ANSWERS_PER_EFFORT: usize = 4;
/// See [`ANSWERS_PER_EFFORT`].
pub const MOST_EFFORT: usize = 4;

/// How a forest is grown.
pub struct Planting {
    /// The number of trees.
    pub trees: usize,
    /// The share of the answers that each is grown on.
    pub bag: f64,
    /// The share of the columns tried that is drawn by importance.
    pub focus: f64,
}

/// The forest whose thresholds are drawn at random.
pub const RANDOM_TREES: Planting = Planting { trees: 48, bag: 0.85, focus: 0.5 };
/// The forest whose thresholds are searched for.
pub const SEARCHED_TREES: Planting = Planting { trees: 32, bag: 0.75, focus: 0.8 };
/// A forest reaches half its focus at this many answers.
pub const FOCUS_ANSWERS: usize = 20;
/// How far each fit moves the importances to its own.
pub const IMPORTANCE_RATE: f64 = 0.3;
/// Added to a class's share of the trees before its logarithm is taken.
pub const LEAST_TREE_SHARE: f32 = 0.05;

/// The prior variance of the linear model's slopes, for a view of unit total variance.
pub const SLOPE_VARIANCE: f32 = 30.0;
/// That of its intercepts.
pub const INTERCEPT_VARIANCE: f32 = 4.0;
/// The part of a slope's prior variance that follows its last size.
pub const LINEAR_SPARSITY: f32 = 0.5;
/// The conjugate-gradient steps of a fit.
pub const LINEAR_STEPS: usize = 8;

/// The latest answers, to which the learned metric is fitted.
pub const METRIC_ANSWERS: usize = 768;
/// The variance that it assumes in an answer's noise.
pub const METRIC_NOISE: f32 = 0.1;
/// And in an offset that all rows share.
pub const METRIC_OFFSET: f32 = 0.3;
/// The log-odds that a full lead in its regression stands for.
pub const METRIC_LOG_ODDS: f32 = 6.0;
/// The prior precision of its log-scales about their mean: for a table, and for an embedding.
pub const METRIC_STIFFNESS: (f64, f64) = (1.0, 20.0);
/// That of their mean.
pub const METRIC_LEVEL_STIFFNESS: f64 = 2.0;
/// The most classes whose likelihoods count as independent.
pub const METRIC_OUTPUTS: usize = 4;
/// The most that a log-scale usually moves in one step.
pub const METRIC_RATE: f64 = 0.15;

/// The nodes that the discriminant is fitted to.
pub const DISCRIMINANT_NODES: usize = 4000;
/// The nodes that an answer counts as.
pub const DISCRIMINANT_ANSWER_WEIGHT: f32 = 5.0;
/// The ridge on its covariance, as a share of the mean variance.
pub const DISCRIMINANT_RIDGE: f64 = 0.3;
/// Its EM steps in each fit.
pub const DISCRIMINANT_STEPS: usize = 2;
/// Its log-odds are divided by this, since real classes are not Gaussian.
pub const DISCRIMINANT_TEMPERATURE: f32 = 3.0;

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
/// The part of its own prior weight that the vote gives up as they come in.
pub const VOTE_YIELD: f64 = 0.5;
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

// The estimate, and suspects

/// The estimate's range is as wide as the root of the miss rate among this many forecasts.
pub const RECENT_FORECASTS: usize = 20;
/// Above the estimate, it also goes as this, plus that over the root of the answers.
pub const RANGE_SPREAD: (f64, f64) = (0.24, 0.73);
/// And as this power of error × (1 − error).
pub const RANGE_POWER: f64 = 0.175;
/// Below the estimate, it reaches this share as far.
pub const RANGE_BELOW: f64 = 0.6;
/// The points outside the pool on which the estimate is based, beside the nodes.
pub const ESTIMATE_SAMPLE: usize = 2000;
/// The forecasts before it can be said that nothing is being learned.
pub const FORECASTS_TO_JUDGE: usize = 40;
/// Something is being learned if the forecasts have gained this much log-likelihood in all.
pub const CONVINCING_GAIN: f64 = 4.0;
/// Forecasts are better than chance if they lead it by this many standard errors.
pub const CLEAR_OF_CHANCE: f64 = 2.0;
/// A row is far from the borders if this share of the nodes is nearer.
pub const FAR_FROM_BORDERS: f64 = 0.05;
/// Such rows are forecast usefully if their hit rate may lead chance by this much.
pub const USEFUL_EXCESS: f64 = 0.25;
/// Rows on a border are, if theirs may lead it by this share of what a toss-up would.
pub const USEFUL_TOSS_UP_SHARE: f64 = 0.5;
/// An answer is suspect if, without it, another class would be this many times as likely.
pub const SUSPECT_ODDS: f64 = 4.0;

// Questions

/// Doubt falls to 1/e at this share of the median margin.
pub const DOUBTFUL_MARGIN: f64 = 0.3;
/// The doubt around a node is averaged over this many steps in a graph.
pub const DOUBT_SPREADING_STEPS: usize = 3;
/// If a node is this sure, a more doubtful row that it stands for is asked about instead.
pub const SURE_NODE: f32 = 0.9;
/// The most such rows that are scored.
pub const FOLLOWERS_SCORED: usize = 64;
/// Past this many questions of a batch, the rest are chosen at one go.
pub const MOST_LOOKAHEAD: usize = 100;
/// While more classes are expected, or a part of the graph has no answer, one question in this
/// many looks for them.
pub const EXPLORE_EVERY: usize = 4;
/// One question in this many checks a row at any depth from the borders.
pub const CHECK_EVERY: usize = 6;
/// The same while forecasts gain this much log-likelihood each on the classes' frequencies.
pub const RARE_CHECK_EVERY: usize = 24;
/// See [`RARE_CHECK_EVERY`].
pub const CLEAR_GAIN: f64 = 0.6;
/// The forecasts before the first check.
pub const FORECASTS_BEFORE_CHECKS: usize = 3;
/// A check's depth is an evenly spread share raised to this power, which favours doubtful rows.
pub const CHECK_DEPTH_POWER: f64 = 1.5;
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
