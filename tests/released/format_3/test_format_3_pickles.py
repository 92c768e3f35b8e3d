"""What commit c5f92c3 pickled still loads, whole. `make.py` wrote the files."""

import json
import pickle
import tarfile
import warnings
from pathlib import Path

import made_up_items as items
import numpy as np
import pytest
from descriptions import dataset_report, learner_report, names_of, plain, steps_report, undo_history

import scal

ARCHIVE = Path(__file__).with_name("pickles.tar.xz")
LEARNERS = [
    *("matrix", "sparse", "frame", "texts", "pictures", "picture-paths", "folder", "table"),
    *("declared", "function", "pretrained", "kscc", "kscc-init", "spectral", "affinity"),
    *("untaught", "team", "page-open", "page-stopped"),
]
ESTIMATORS = [
    *("committee", "committee-answers", "committee-frame", "committee-texts"),
    *("ksubspaces", "ssc"),
]
DATASETS = ["table", "features", "array", "texts", "documents", "pictures", "by-hand"]
RESULTS = ["Audit", "Accuracy", "Progress", "Curve"]


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    with tarfile.open(ARCHIVE) as archive:
        archive.extractall(folder := tmp_path_factory.mktemp("pickles"), filter="data")
    with items.tiny_model_on_disk(folder / "hub"):
        yield folder


@pytest.fixture(autouse=True)
def beside_the_data(unpacked, monkeypatch):
    monkeypatch.chdir(unpacked)


def released(name):
    """The object, which must load with no warning, and what the release said of it."""
    with warnings.catch_warnings(action="error"):
        value = pickle.loads(Path(f"pickled/{name}.pickle").read_bytes())
    return value, json.loads(Path(f"pickled/{name}.json").read_text())


def groups(clusters):
    """Each row's cluster as the first row in it. The numbers themselves vary with the processor."""
    return [list(clusters).index(cluster) for cluster in clusters]


def test_every_pickle_is_tested():
    kinds = {"learner": LEARNERS, "estimator": ESTIMATORS, "dataset": DATASETS, "result": RESULTS}
    names = {f"{kind}-{name}" for kind, names in kinds.items() for name in names}
    assert {file.stem for file in Path("pickled").glob("*.pickle")} == names


@pytest.mark.parametrize("name", LEARNERS)
def test_a_learner_has_its_settings_steps_and_labels(name):
    learner, expected = released(f"learner-{name}")
    assert isinstance(learner, scal.ActiveLearner)
    found = learner_report(learner, expected.pop("items"))
    assert found.pop("options").items() >= expected.pop("options").items()
    assert groups(found.pop("clusters")) == groups(expected.pop("clusters"))
    assert found == expected


@pytest.mark.filterwarnings("ignore:The project now learns from new features")
@pytest.mark.parametrize("name", LEARNERS)
def test_a_learner_goes_on_and_is_saved_and_pickled_again(name, tmp_path):
    learner, expected = released(f"learner-{name}")
    learner.teach(21, "oak")
    learner.save(project := tmp_path / "project.scal")
    encoder = items.count_letters if name == "function" else None
    given = items.given(expected["items"])
    pickled = pickle.loads(pickle.dumps(learner))
    assert np.array_equal(pickled.labels_, learner.labels_)
    # A project holds no features, so these are fitted anew, and may number the clusters otherwise.
    for copy in (pickled, scal.ActiveLearner.load(project, given, encoder=encoder)):
        assert steps_report(copy) == steps_report(learner)
        assert undo_history(copy) == [expected["steps"], *expected["undone"]]
        assert groups(copy.labels_) == groups(learner.labels_)
        assert names_of(copy, copy.labels_) == names_of(learner, learner.labels_)
        assert np.array_equal(copy.predict(given), copy.labels_)


def test_a_learner_may_replace_a_file_with_the_answer_that_it_undid(tmp_path):
    learner, _ = released("learner-matrix")
    earlier = scal.ActiveLearner(items.given("matrix"), 3)
    earlier.teach(range(9), [items.class_of(row) for row in range(9)])
    earlier.teach(20, items.class_of(0))
    earlier.save(project := tmp_path / "project.scal")
    learner.save(project)
    assert scal.ActiveLearner.load(project, items.given("matrix")).answers_ == learner.answers_


def test_a_teams_learner_keeps_each_annotators_answers(tmp_path):
    learner, expected = released("learner-team")
    learner.save(project := tmp_path / "project.scal")
    listed = items.run("disagreements", "team.npy", "--project", project)
    assert listed.startswith("row 4: Ann: élm; Bob: ash.")
    assert listed.count("row ") == 1, "row 3 was settled"
    assert plain(list(learner.answers_.items())) == expected["steps"]["answers"]


def test_a_pages_learner_has_no_page():
    learner, expected = released("learner-page-open")
    learner.stop()
    assert (learner.url, steps_report(learner)) == (None, expected["steps"])


@pytest.mark.parametrize("name", ESTIMATORS)
def test_an_estimator_predicts_as_it_did(name):
    estimator, expected = released(f"estimator-{name}")
    assert type(estimator) is getattr(scal, expected["class"])
    assert estimator.get_params().items() >= expected["parameters"].items()
    for each in (estimator, pickle.loads(pickle.dumps(estimator))):
        assert each.labels_.tolist() == expected["labels"]
        assert each.predict(items.new(expected["items"])).tolist() == expected["predicted"]


@pytest.mark.parametrize("name", DATASETS)
def test_a_dataset_keeps_its_values_and_can_be_labelled(name, tmp_path):
    dataset, expected = released(f"dataset-{name}")
    assert isinstance(dataset, scal.Dataset)
    assert dataset_report(dataset) == expected
    learner = scal.ActiveLearner(dataset, 3, random_state=0)
    learner.teach(range(12), [row % 3 for row in range(12)])
    assert [learner.cluster_names_[cluster] for cluster in learner.labels_] == [0, 1, 2] * 8
    learner.save(project := tmp_path / "project.scal")
    again = pickle.loads(pickle.dumps(dataset))
    assert scal.ActiveLearner.load(project, again).answers_ == learner.answers_


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_keeps_its_values(name):
    result, expected = released(f"result-{name}")
    assert type(result) is getattr(scal, name)
    assert plain({field: getattr(result, field) for field in expected}) == expected


def test_results_still_compute_and_print():
    audit, accuracy, progress, curve = (released(f"result-{name}")[0] for name in RESULTS)
    assert audit.score([("oak", "élm", "rowan")[row % 3] for row in audit.rows]).n_right == 5
    assert accuracy == scal.Accuracy.from_counts(4, 5, 0.9)
    assert progress.advice in str(progress)
    assert "24 rows" in curve._repr_html_()
