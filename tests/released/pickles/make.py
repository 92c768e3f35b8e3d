"""Writes the pickles in this folder. Run it with scal 0.1 (commit 4eefc86) installed."""

import lzma
import pickle
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
from scipy.sparse import csr_array

import scal

FOLDER = Path(__file__).parent
Y = np.arange(36) % 3
NAMES = np.array(["ant", "bee", "cow"])[Y]


def lines(width):
    """Rows near three lines, each line in its own third of the columns."""
    generator = np.random.default_rng(width)
    own_columns = np.arange(width) % 3 == Y[:, None]
    lengths = generator.uniform(2, 4, (len(Y), 1))
    return own_columns * (lengths + generator.normal(0, 0.05, own_columns.shape))


def write(name, **contents):
    (FOLDER / f"{name}.pickle.xz").write_bytes(lzma.compress(pickle.dumps(contents, protocol=4)))


def taught(X, **options):
    learner = scal.ActiveLearner(X, 3, subspace_dim=1, random_state=0, **options)
    learner.teach(range(6), NAMES[:6])
    learner.teach(8, "ant")
    learner.undo()
    learner.skip(7)
    learner.rename("cow", "cat")
    learner.teach(9, "ant")
    return learner


def write_learner(name, X, **options):
    learner = taught(X, **options)
    with TemporaryDirectory() as folder:
        learner.save(path := Path(folder, "project.scal"))
        project = path.read_bytes()
    # Pickled apart, so that a test can watch the learner load.
    write(
        name,
        learner=pickle.dumps(learner, protocol=4),
        X=X,
        labels=learner.labels_,
        project=project,
    )


def main():
    X = lines(6)
    write_learner("committee", X)
    write_learner("decimals", X.round(2) * (np.arange(6) > 0))
    write_learner("float32", X.astype(np.float32), init=Y)
    write_learner("duplicates", X.round(3)[np.arange(36) % 12])
    write_learner("wide", lines(30), n_components=5)
    write_learner("sparse", csr_array(X.round(2)))
    write_learner("sparse-wide", csr_array(lines(30)), n_components=5)
    with patch("scal.methods.committee.POOL", 24):
        write_learner("beyond-pool", X)
    write_learner("kscc", X, method="kscc", strategy="min_margin", n_jobs=1)
    write_learner("kscc-projected", X, method="kscc", n_components=4)
    write_learner("spectral", X.astype(np.float32), method="spectral", ssc={"alpha": 30})
    write_learner("affinity", X, method="spectral", affinity=np.abs(X @ X.T))

    for estimator in (
        scal.SubspaceClustering(3, subspace_dim=1, random_state=0),
        scal.KSubspaces(3, 1, random_state=0),
        scal.SparseSubspaceClustering(3, random_state=0),
    ):
        frozen = pickle.dumps(estimator.fit(X), protocol=4)
        write(type(estimator).__name__, estimator=frozen, X=X, labels=estimator.predict(X))

    audit = taught(X).audit(5, random_state=0)
    curve = scal.simulate(scal.ActiveLearner(X, 2, random_state=0), Y, 2)
    with TemporaryDirectory() as folder:
        table = Path(folder, "table.csv")
        table.write_text("name,a,b\nx,1.5,2\ny,,7\nz,2.5,3\n")
        dataset = scal.read(table)
    write(
        "results",
        audit=audit,
        accuracy=scal.Accuracy.from_counts(4, 5),
        curve=curve,
        dataset=dataset,
    )


if __name__ == "__main__":
    main()
