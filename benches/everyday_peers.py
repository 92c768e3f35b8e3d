"""What a careful user would do without scal: a classifier that asks by smallest margin."""

import os
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from sklearn.cluster import KMeans
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.multiclass import OneVsRestClassifier
from sklearn.svm import SVC

from everyday_cases import Sample
from numpy_paper import Array

PENALTY, RAREST_CATEGORY = 10, 3


def peer_features(sample: Sample) -> Array:
    """Standardised numbers and one-hot categories, or the embeddings that scal uses."""
    table, threads = sample.table, os.cpu_count() or 1
    if sample.kind == "tables":
        numbers = table.select_dtypes("number")
        others = table.drop(columns=numbers.columns)
        numbers = ((numbers - numbers.mean()) / numbers.std().replace(0, 1)).fillna(0)
        flags = pd.get_dummies(others, dummy_na=True) if others.shape[1] else others
        return np.column_stack([numbers, flags.loc[:, flags.sum() >= RAREST_CATEGORY]]).astype(
            float
        )
    from scal.features.encoders import picture_encoder, text_encoder

    if sample.kind == "photos":
        return picture_encoder(None).encode_pictures(list(table["file"]), threads)
    texts = table.fillna("").astype(str).agg(" ".join, axis=1).tolist()
    return text_encoder(None, texts).encode_texts(texts, threads)


def _logistic(X: Array, rows: Array, classes: Array) -> Array:
    return LogisticRegression(C=PENALTY, max_iter=300).fit(X[rows], classes).predict_proba(X)


def _forest(X: Array, rows: Array, classes: Array) -> Array:
    return RandomForestClassifier(100, random_state=0).fit(X[rows], classes).predict_proba(X)


def _svm(X: Array, rows: Array, classes: Array) -> Array:
    """The RBF kernel of `SVC`'s defaults, computed once for all the classes' machines."""
    kernel = rbf_kernel(X, X[rows], gamma=1 / (X.shape[1] * X[rows].var() or 1))
    machines = OneVsRestClassifier(SVC(C=PENALTY, kernel="precomputed"))
    scores = machines.fit(kernel[rows], classes).decision_function(kernel)
    return np.column_stack([-scores, scores]) if scores.ndim == 1 else scores


CLASSIFIERS: dict[str, Callable[[Array, Array, Array], Any]] = {
    "logistic": _logistic,
    "svm": _svm,
    "forest": _forest,
}


STRATEGIES = ("Falcun", "Badge")
"""Of scikit-activeml. Each asks for a random forest on tables, and else for logistic regression."""
PEERS = (*CLASSIFIERS, *STRATEGIES)


def _opening_rows(X: Array, n_classes: int) -> Array:
    return KMeans(n_classes, n_init=3, random_state=0).fit_transform(X).argmin(axis=0)


def _strategy_errors(name: str, sample: Sample) -> Array:
    from skactiveml import pool
    from skactiveml.classifier import SklearnClassifier

    X, y, n_classes, errors = peer_features(sample), sample.y, len(sample.class_names), []
    model = LogisticRegression(C=PENALTY, max_iter=300)
    if sample.kind == "tables":
        model = RandomForestClassifier(100, random_state=0)
    classifier = SklearnClassifier(model, classes=range(n_classes), random_state=0)
    strategy, known = getattr(pool, name)(random_state=0), np.full(len(y), np.nan)
    rows = _opening_rows(X, n_classes)
    for answers in sample.checkpoints:
        with warnings.catch_warnings(action="ignore"):
            if errors:
                batch = int(answers - np.isfinite(known).sum())
                rows = strategy.query(X, known, classifier, fit_clf=False, batch_size=batch)
            known[rows] = y[rows]
            errors.append(np.mean((classifier.fit(X, known).predict(X) != y) & np.isnan(known)))
    return np.array(errors)


def peer_errors(name: str, sample: Sample, features: Array | None = None) -> Array:
    """The error at each checkpoint. It opens with k-means, and refits at each checkpoint."""
    if name in STRATEGIES:
        return _strategy_errors(name, sample)
    X, y, errors = peer_features(sample) if features is None else features, sample.y, []
    margins, asked = np.random.default_rng(0).random(len(y)), np.zeros(len(y), bool)
    margins[_opening_rows(X, len(sample.class_names))] = -1
    for answers in sample.checkpoints:
        order = np.argsort(np.where(asked, np.inf, margins), kind="stable")
        asked[order[: answers - asked.sum()]] = True
        seen = np.unique(y[asked])
        labels = np.full(len(y), seen[0])
        if len(seen) > 1:
            with warnings.catch_warnings(action="ignore"):  # of many classes with few rows each
                scores = CLASSIFIERS[name](X, np.flatnonzero(asked), y[asked])
            labels, margins = seen[scores.argmax(axis=1)], np.diff(np.sort(scores)[:, -2:]).ravel()
        errors.append(np.mean((labels != y) & ~asked))
    return np.array(errors)
