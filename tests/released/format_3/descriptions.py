"""What the public surface says of a project, a learner or a data set, as plain values.

`make.py` keeps what the release said, and the tests ask today's scal the same.
"""

import copy
import json
import shutil
import sqlite3
import warnings
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import made_up_items as items
from made_up_items import lines_of, run

STATUS_FACTS = ("Accuracy: ", "The audit has", "Agreement", "Not yet taught")


def plain(value):
    return json.loads(json.dumps(value, default=lambda each: each.tolist()))


def answered(data, *flags):
    """The class of each answered row of the input."""
    lines = lines_of(run("cluster", data, *flags))
    return {line["row"]: line["label"] for line in lines if line["answered"] == "True"}


def status_facts(data):
    """The lines of `status` that do not depend on the model."""
    lines = run("status", data).splitlines()
    team = [at for at, line in enumerate(lines) if line.endswith("agreed  annotator")]
    facts = [line for line in lines if line.startswith(STATUS_FACTS) or "to settle" in line]
    return [lines[0], *facts, *(lines[team[0] + 1 : team[0] + 3] if team else ())]


def labels_of(table):
    return [line["label"] for line in lines_of(table)]


def undone_one_by_one(data):
    """The answers after each undo, until no step is left."""
    history = []
    while True:
        try:
            run("undo", data)
        except ValueError:
            return history
        history.append(answered(data))


@contextmanager
def restored_afterwards(project):
    shutil.copy(project, kept := Path(f"{project}.kept"))
    yield
    kept.replace(project)


def project_report(data, new):
    report = {
        "status": status_facts(data),
        "answers": answered(data),
        "labels": labels_of(run("cluster", data)),
        "predicted": labels_of(run("predict", data, new)),
        "disagreements": run("disagreements", data).splitlines(),
        "options": stored_options(f"{data}.scal"),
    }
    with restored_afterwards(f"{data}.scal"):
        run("teach", data, "out.csv")
        report["answers_with_sheet"] = answered(data)
    return report | {"undone": undone_one_by_one(data)}


def stored_options(project):
    """The settings in a project file, as docs/project-file.md describes them."""
    with closing(sqlite3.connect(project)) as database:
        query = "SELECT body FROM log WHERE kind = 'settings' ORDER BY id DESC"
        return json.loads(database.execute(query).fetchone()[0])["options"]


def names_of(learner, clusters):
    return [learner.cluster_names_[cluster] for cluster in clusters]


def steps_report(learner):
    """What the steps add up to, whatever the model makes of them."""
    n_rows = len(learner.labels_)
    return plain(
        {
            "answers": list(learner.answers_.items()),
            "open": sorted(learner.query(n_rows)),
            "classes": sorted(learner.likely_classes(0)),
        }
    )


def undo_history(learner):
    learner, history = copy.copy(learner), []
    while True:
        try:
            learner.undo()
        except ValueError:
            return history
        history.append(steps_report(learner))


def learner_report(learner, kind):
    with TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        learner.save(project := Path(folder, "saved.scal"))
        options = stored_options(project)
    return plain(
        {
            "options": options,
            "steps": steps_report(learner),
            "undone": undo_history(learner),
            "clusters": learner.labels_,
            "labels": names_of(learner, learner.labels_),
            "predicted": names_of(learner, learner.predict(items.new(kind))),
            "members": sorted(learner.members_),
            "columns": sorted(learner.importances_),
        }
    )


def dataset_report(dataset):
    names = (
        "rows",
        "n_rows",
        "ids",
        "columns",
        "missing",
        "known",
        "notes",
        "roles",
        "missing_codes",
    )
    table = dataset.items and dataset.items.table
    return plain(
        {name: getattr(dataset, name) for name in names}
        | {
            "shape": dataset.X.shape,
            "row_sums": dataset.X.sum(axis=1).round(4),
            "images": dataset.images and [path.as_posix() for path in dataset.images],
            "cells": table and {name: table[name] for name in dataset.roles},
        }
    )
