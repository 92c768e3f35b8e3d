"""Makes `projects` and `pickles.tar.xz`. No test runs it, as it needs scal at commit c5f92c3:

    PYTHONPATH=THAT_RELEASE/python:tests SCAL_ENCODER=none python tests/released/format_3/make.py

Each archive in `projects` has data, its project, its sheets, `export.csv` and `new` items to label.
Each pickle holds one object. They share one archive, in which what they have in common is stored
once. The JSON file beside each project or pickle has what the release said of it.
"""

import dataclasses
import json
import lzma
import os
import pickle
import shutil
import sys
import tarfile
import time
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

import made_up_items as items
import numpy as np
from descriptions import dataset_report, learner_report, project_report
from made_up_items import N_ROWS, NEW_ROWS, OLD_ROWS, class_of, lines_of, run, write_csv

import scal

HERE = Path(__file__).resolve().parent
PROJECTS, PICKLED = HERE / "projects", Path("pickled")
DESCRIBED = {"oak": "acorn lobed", "élm": "samara toothed", "ash": "keys pinnate", "yew": "red"}


def write_json(path, values):
    lines = (f" {json.dumps(name)}: {json.dumps(value)}" for name, value in values.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def check_anonymous(content):
    for folder in (Path.cwd(), HERE, Path(scal.__file__).parent, Path(sys.prefix)):
        assert os.fsencode(folder) not in content, f"{folder} would be published"


def write_archive(path):
    """Packs the working folder."""
    with tarfile.open(path, "w:xz", preset=9 | lzma.PRESET_EXTREME) as archive:
        for file in sorted(filter(Path.is_file, Path().rglob("*"))):
            check_anonymous(file.read_bytes())
            entry = tarfile.TarInfo(file.as_posix())
            entry.size = file.stat().st_size
            with file.open("rb") as content:
                archive.addfile(entry, content)


def fill_in(data, sheet, flags, reply):
    """Writes questions, and answers each with `reply(position, row)`. Returns the rows."""
    run("query", data, "-o", sheet, *flags)
    lines = lines_of(Path(sheet).read_text("utf-8").replace(f"{Path.cwd()}{os.sep}", ""))
    for position, line in enumerate(lines):
        line["answer"] = reply(position, int(line["row"]))
    write_csv(sheet, lines)
    return [int(line["row"]) for line in lines]


def teach(data, sheet, flags, reply):
    rows = fill_in(data, sheet, flags, reply)
    run("teach", data, sheet)
    return rows


def renamed(_, row):
    return class_of(row).replace("ash", "rowan")


def write_table(path, rows):
    """It takes reading options: a code for gaps, and a column to ignore."""
    lines = [items.record(row) | {"plot": row * 37 % 11} for row in rows]
    write_csv(
        path,
        [
            line | {"crown": line["crown"] if row % 8 else -1}
            for row, line in zip(rows, lines, strict=True)
        ],
        delimiter=";",
    )


def make_team():
    data, ann, bob = "trees.csv", ["--annotator", "Ann"], ["--annotator", "Bob"]
    write_table(data, rows := list(range(42)))
    write_table("new.csv", range(42, 48))
    Path("classes.txt").write_text("".join(f"{n}\t{d}\n" for n, d in DESCRIBED.items()), "utf-8")
    options = ["--classes", "classes.txt", "--ignore", "plot", "--missing", -1, "--delimiter", ";"]
    first = teach(
        data,
        "ann.csv",
        [*ann, *options, "--seed", 5, "-n", 14],
        lambda at, row: "?" if at < 2 else class_of(row),
    )
    # Bob's last four rows are Ann's too, and he differs on two of them.
    second = teach(
        data, "bob.csv", [*bob, "-n", 8, "--overlap", 4], lambda at, row: class_of(row + (at >= 6))
    )
    run("settle", data, second[6], class_of(second[6]), *ann)
    confirmed, leaving = [row for row in first[2:] if row not in second][:2]
    run("confirm", data, confirmed, *ann)
    teach(data, "undone.csv", [*bob, "-n", 2], lambda *_: "yew")
    run("undo", data, *bob)
    teach(
        data,
        "merged.csv",
        [*bob, "-n", 3],
        lambda _, row: "quercus" if row % 3 == 0 else class_of(row),
    )
    run("rename", data, "quercus", "oak", *bob)
    run("rename", data, "ash", "rowan", *ann)
    teach(
        data,
        "cancelled.csv",
        [*ann, "--audit", "-n", 3],
        lambda at, row: "" if at else renamed(at, row),
    )
    run("cancel-audit", data, *ann)
    teach(data, "audit.csv", [*ann, "--audit", "-n", 7], audit_reply)
    shutil.copy(data, "trees-before.csv")
    rows.remove(leaving)
    write_table(data, rows := [*rows[20:], 48, 49, *rows[:20]])
    teach(
        data, "half.csv", [*ann, "-n", 6], lambda at, row: renamed(at, rows[row]) if at < 3 else ""
    )
    fill_in(data, "out.csv", [*bob, "-n", 4], lambda at, row: renamed(at, rows[row]))
    return data, "new.csv"


def audit_reply(position, row):
    """Three right answers, a wrong one, and the rest blank."""
    return renamed(position, row - (position == 3)) if position < 4 else ""


def label_alone(data, *flags):
    teach(data, "first.csv", ["-n", 10, *flags], lambda at, row: class_of(row) if at else "?")
    teach(data, "undone.csv", ["-n", 2], lambda _, row: class_of(row + 1))
    run("undo", data)
    run("rename", data, "ash", "rowan")
    teach(data, "audit.csv", ["--audit", "-n", 7], audit_reply)
    fill_in(data, "out.csv", ["-n", 4], renamed)


def make_pictures():
    items.write_pictures("leaves", OLD_ROWS, items.UNREADABLE)
    items.write_pictures("new", NEW_ROWS)
    label_alone("leaves", "-k", 3)
    return "leaves", "new"


def make_documents():
    items.write_documents("notes", OLD_ROWS)
    items.write_documents("new", NEW_ROWS)
    label_alone("notes", "-k", 3)
    return "notes", "new"


def make_texts():
    Path("notes.txt").write_text("\n".join(items.texts(OLD_ROWS)) + "\n")
    Path("new.txt").write_text("\n".join(items.texts(NEW_ROWS)) + "\n")
    label_alone("notes.txt", "-k", 3)
    return "notes.txt", "new.txt"


def write_arrays():
    np.save("trees.npy", items.matrix(OLD_ROWS))
    np.save("new.npy", items.matrix(NEW_ROWS))


def make_kscc():
    """The starting labels are the user's own, and numbered as no start of scal's would be."""
    write_arrays()
    start = (np.arange(N_ROWS) + 1) % 3
    options = {"method": "kscc", "strategy": "min_margin", "subspace_dim": 1, "affine": False}
    scal.ActiveLearner(scal.read("trees.npy"), 3, init=start, random_state=7, **options).save(
        "trees.npy.scal"
    )
    label_alone("trees.npy")
    return "trees.npy", "new.npy"


def make_matrix():
    """Saved from Python, with whole numbers for classes."""
    write_arrays()
    learner = scal.ActiveLearner(items.matrix(OLD_ROWS), 3, subspace_dim=1, random_state=3)
    taught(learner, lambda row: 10 * (row % 3), 25).save("trees.npy.scal")
    # No command touches the file that is kept.
    shutil.copy("trees.npy.scal", "saved")
    fill_in("trees.npy", "out.csv", ["-n", 4], lambda _, row: (0, 10, 25)[row % 3])
    Path("saved").replace("trees.npy.scal")
    return "trees.npy", "new.npy"


def keep_project(name, data, new):
    run("export", data, "-o", "export.csv")
    write_archive(PROJECTS / f"{name}.tar.xz")
    report = {"data": data, "new": new, "time": time.time()} | project_report(data, new)
    write_json(PROJECTS / f"{name}.json", report)


def taught(learner, class_of=class_of, new_name="rowan"):
    """Takes a step of every kind, and undoes one."""
    learner.teach(range(9), [class_of(row) for row in range(9)])
    learner.teach(20, class_of(0))
    learner.undo()
    learner.skip([10, 11])
    learner.confirm([1])
    learner.teach([12, 13], [class_of(12), class_of(13)])
    learner.rename(class_of(2), new_name)
    return learner


def write_pickle(name, value, report):
    (PICKLED / f"{name}.pickle").write_bytes(pickle.dumps(value, protocol=4))
    write_json(PICKLED / f"{name}.json", report)


def keep_learner(name, learner, kind):
    write_pickle(
        f"learner-{name}",
        learner,
        {"items": kind} | learner_report(pickle.loads(pickle.dumps(learner)), kind),
    )


def make_learners():
    X = items.matrix(OLD_ROWS)
    paper = {"subspace_dim": 1}
    for name, (kind, options) in {
        "matrix": ("matrix", {"subspace_dim": 1, "n_components": 5, "n_jobs": 1}),
        "sparse": ("sparse_matrix", {}),
        "frame": ("frame", {}),
        "texts": ("texts", {}),
        "pictures": ("pictures", {}),
        "picture-paths": ("picture_paths", {}),
        "folder": ("folder", {}),
        "table": ("table", {}),
        "declared": ("texts", {"classes": DESCRIBED}),
        "function": ("texts", {"encoder": items.count_letters, "classes": DESCRIBED}),
        "pretrained": ("tiny_texts", {"encoder": items.TINY_MODEL}),
        "kscc": ("matrix", paper | {"method": "kscc", "strategy": "min_margin", "affine": False}),
        "kscc-init": ("matrix", paper | {"method": "kscc", "init": (np.arange(N_ROWS) + 1) % 3}),
        "spectral": ("matrix", paper | {"method": "spectral", "ssc": {"alpha": 30}}),
        "affinity": ("matrix", paper | {"method": "spectral", "affinity": np.abs(X @ X.T)}),
    }.items():
        n_clusters = None if "classes" in options else 3
        learner = scal.ActiveLearner(items.given(kind), n_clusters, random_state=4, **options)
        keep_learner(name, taught(learner), kind)
    keep_learner("untaught", scal.ActiveLearner(X, 3, random_state=4), "matrix")

    for annotator, rows, shift in (("Ann", range(9), 0), ("Bob", [3, 4], 1), ("Bob", [5, 9], 0)):
        with scal.label(
            X, 3, project="team.scal", annotator=annotator, browser=False, block=False
        ) as page:
            page.teach(rows, [class_of(row + shift) for row in rows])
    np.save("team.npy", X)
    run("settle", "team.npy", 3, class_of(3), "--project", "team.scal", "--annotator", "Ann")
    keep_learner("team", scal.ActiveLearner.load("team.scal", X), "matrix")

    with scal.label(
        items.given("folder"), 3, project="page.scal", browser=False, block=False
    ) as page:
        keep_learner("page-open", taught(page), "folder")
    keep_learner("page-stopped", page, "folder")


def make_estimators():
    y = np.array([row % 3 if row < 9 else -1 for row in OLD_ROWS])
    for name, (estimator, kind, answers) in {
        "committee": (scal.SubspaceClustering(3, subspace_dim=1, random_state=4), "matrix", None),
        "committee-answers": (scal.SubspaceClustering(3, random_state=4), "matrix", y),
        "committee-frame": (scal.SubspaceClustering(3, random_state=4), "frame", y),
        "committee-texts": (
            scal.SubspaceClustering(3, encoder=items.count_letters, random_state=4),
            "texts",
            y,
        ),
        "ksubspaces": (scal.KSubspaces(3, 1, random_state=4), "matrix", None),
        "ssc": (scal.SparseSubspaceClustering(3, random_state=4), "matrix", None),
    }.items():
        estimator.fit(items.given(kind), answers)
        report = {
            "items": kind,
            "class": type(estimator).__name__,
            "parameters": {n: v for n, v in estimator.get_params().items() if not callable(v)},
            "labels": estimator.labels_.tolist(),
            "predicted": estimator.predict(items.new(kind)).tolist(),
        }
        write_pickle(f"estimator-{name}", estimator, report)


def make_datasets():
    np.save("vectors.npy", items.matrix(OLD_ROWS))
    Path("notes.txt").write_text("\n".join(items.texts(OLD_ROWS)) + "\n")
    items.write_documents("notes", OLD_ROWS)
    write_csv(
        "known.csv", [items.record(row) | {"kind": class_of(row) * (row < 9)} for row in OLD_ROWS]
    )
    ids = {"name": [f"tree {row}" for row in OLD_ROWS]}
    for name, dataset in {
        "table": scal.read("known.csv", known="kind", missing=-1),
        "features": scal.read("trees.csv", features="vectors.npy"),
        "array": scal.read("vectors.npy"),
        "texts": scal.read("notes.txt"),
        "documents": scal.read("notes"),
        "pictures": scal.read("torn-leaves"),
        "by-hand": scal.Dataset(items.matrix(OLD_ROWS), np.arange(N_ROWS), N_ROWS, ids=ids),
    }.items():
        write_pickle(f"dataset-{name}", dataset, dataset_report(dataset))


def make_results():
    X, y = items.matrix(OLD_ROWS), np.arange(N_ROWS) % 3
    learner = taught(scal.ActiveLearner(X, 3, random_state=4))
    audit, progress = learner.audit(5, random_state=0), learner.progress(0.9)
    accuracy = scal.Accuracy.from_counts(4, 5, 0.9)
    curve = scal.simulate(scal.ActiveLearner(X, 2, random_state=4), y, 3)
    for result in (audit, accuracy, progress, curve):
        fields = result._asdict() if result is accuracy else dataclasses.asdict(result)
        report = {name: np.asarray(value).tolist() for name, value in fields.items()}
        write_pickle(f"result-{type(result).__name__}", result, report)


def main():
    if not Path(scal.__file__).with_name("_release_0_1").is_dir():
        sys.exit("run this with scal at commit c5f92c3")
    shutil.rmtree(PROJECTS, ignore_errors=True)
    PROJECTS.mkdir()
    for make in (make_team, make_pictures, make_documents, make_texts, make_kscc, make_matrix):
        with TemporaryDirectory() as folder, chdir(folder):
            keep_project(make.__name__.removeprefix("make_"), *make())
    with TemporaryDirectory() as folder, chdir(folder):
        items.write_files()
        PICKLED.mkdir()
        with TemporaryDirectory() as hub, items.tiny_model_on_disk(hub):
            make_learners()
        make_estimators()
        make_datasets()
        make_results()
        for project in Path().glob("*.scal"):
            project.unlink()
        write_archive(HERE / "pickles.tar.xz")


if __name__ == "__main__":
    main()
