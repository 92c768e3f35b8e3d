"""Three classifiers that ask by smallest margin, each made from the rows, K and a seed."""

import warnings
from functools import partial

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import NearestNeighbors

from numpy_paper import Array
from scal.evaluate.baselines import PENALTY, Classifier, MarginSampler, svm

NEIGHBOURS = 10


def logistic(Z: Array) -> Classifier:
    models: dict[int, LogisticRegression] = {}

    def classify(rows: Array, classes: Array) -> Array:
        # A warm start needs the same classes as the fit before it.
        model = models.setdefault(classes.max(), LogisticRegression(C=PENALTY, warm_start=True))
        with warnings.catch_warnings():
            # The next fit carries on from one that ran out of iterations.
            warnings.simplefilter("ignore", ConvergenceWarning)
            warnings.filterwarnings("ignore", "The number of unique classes")
            return model.fit(Z[rows], classes).predict_proba(Z)

    return classify


def laplace_learning(Z: Array) -> Classifier:
    import graphlearning

    # Exact neighbours, each row first among its own, in place of graphlearning's approximate ones.
    distances, neighbours = NearestNeighbors(n_neighbors=NEIGHBOURS + 1).fit(Z).kneighbors(Z)
    # Its weights divide by the last distance, which is zero among duplicates.
    found = neighbours, np.maximum(distances, np.finfo(float).eps)
    graph = graphlearning.weightmatrix.knn(Z, NEIGHBOURS, knn_data=found)
    return graphlearning.ssl.laplace(graph, reweighting="wnll").fit


PEERS = {
    "logistic": partial(MarginSampler, logistic),
    "svm": svm,
    "graphlearning": partial(MarginSampler, laplace_learning),
}
