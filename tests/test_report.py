"""The report: what it claims, that users' text stays text, and where it may be written."""

import pickle
import stat
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import scal

MARKUP = '<script>alert(1)</script><img src="x">{{ 7*7 }}&amp;'


class Page(HTMLParser):
    """A report's tags, and the text of each of its sections."""

    def __init__(self, html):
        super().__init__()
        self.tags, self._parts, self._section = [], {}, "head"
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        if tag == "section":
            self._section = dict(attributes)["id"]
        self.handle_data(" " if tag in ("td", "th") else "")

    def handle_data(self, data):
        self._parts.setdefault(self._section, []).append(data)

    def __getitem__(self, section):
        return " ".join("".join(self._parts.get(section, ())).split())


@pytest.fixture
def report(tmp_path):
    def report(learner, by=None):
        learner.report(tmp_path / "report.html", by)
        page = Page((tmp_path / "report.html").read_text("utf-8"))
        for tag, attributes in page.tags:
            assert tag not in ("script", "link", "iframe", "object", "a")
            assert not any(name.startswith("on") for name in attributes)
            assert attributes.get("src", "data:").startswith("data:")
        return page

    return report


def blobs(n_rows=400, n_classes=2):
    y = np.arange(n_rows) % n_classes
    generator = np.random.default_rng(0)
    return 9 * generator.normal(size=(n_classes, 5))[y] + generator.normal(size=(n_rows, 5)), y


def audit(learner, y, count):
    rows = learner.audit(count, random_state=1).rows
    learner.teach(rows, y[rows])
    return rows


def test_with_no_random_rows_it_claims_nothing(report):
    X, y = blobs()
    learner = scal.ActiveLearner(X, 2, random_state=0)
    assert "no guarantee" in report(learner)["guarantee"]
    learner.teach(range(6), y[:6])
    learner.skip([7, 8])
    page = report(learner, by=np.arange(400) // 200)
    assert "no guarantee" in page["guarantee"]
    assert "opinion" in page["shares"]
    assert "opinion" in page["breakdown"]
    assert "%" not in page["errors"]
    assert "6 from answers, and 394 from a model. Rows that were skipped: 2." in page["provenance"]
    assert scal.__version__ in page["versions"]


@pytest.mark.parametrize("method", ["committee", "kscc"])
def test_a_proof_is_stated_only_while_it_holds(report, method):
    X, y = scal.datasets.make_noisy_subspaces(0.01, n_clusters=2, random_state=0)
    learner, n_drawn = scal.ActiveLearner(X, 2, method=method, prove=0.9, random_state=0), 0
    while not (progress := learner.progress()).is_proven:
        n_drawn += progress.is_auditing
        learner.teach(rows := learner.query(), y[rows])
    for each in (learner, pickle.loads(pickle.dumps(learner))):
        page = report(each)
        assert "At least 90% of these labels are right, with 95% confidence" in page["guarantee"]
        assert f"{n_drawn} rows" in page["guarantee"]
        assert "assumes that the answers are right" in page["guarantee"]
        assert "about the delivered labels" in page["errors"]
        assert all(share.ends in page["shares"] for share in learner.shares().values())
    learner.undo()
    assert "is not complete" in report(learner)["guarantee"]


def test_an_audit_gives_its_confusions_and_no_guarantee(report):
    X, y = blobs()
    names = np.array(["cat", "dog"])[y]
    learner = scal.ActiveLearner(X, 2, random_state=0)
    learner.teach(range(10), names[:10])
    rows = learner.audit(50, random_state=1).rows
    names[rows[y[rows] == 0][:3]] = "fox"
    learner.teach(rows, names[rows])
    page = report(learner)
    assert "no guarantee" in page["guarantee"]
    assert "47 of 50 random rows" in page["guarantee"]
    assert page["confusions"].endswith("cat fox 3")
    assert "fox not measured" in page["errors"]


def test_users_text_stays_text(report, tmp_path):
    X, y = blobs(80)
    file = tmp_path / "{{ 7 }}&lt;'.csv"
    texts = [f"{MARKUP} the {('cat', 'dog')[c]} was here {at} times" for at, c in enumerate(y)]
    groups = [MARKUP + "ab"[at % 3 == 0] for at in range(80)]
    pd.DataFrame({"body": texts, MARKUP: groups, "x": X[:, 0]}).to_csv(file, index=False)
    learner = scal.ActiveLearner(scal.read(file), 2, encoder="none", random_state=0)
    names = np.array([MARKUP, "\u202edog"])[y]
    learner.teach(range(6), names[:6], annotator="<img src=x>")
    learner.teach([0, 1], names[[0, 0]], annotator="second")
    audit(learner, names, 20)
    page = report(learner, by=MARKUP)
    assert "img" not in [tag for tag, _ in page.tags]
    assert file.name in page["head"]
    assert all(MARKUP in page[part] for part in ("shares", "breakdown", "errors", "examples"))
    assert "\u202e" not in page["shares"]
    assert "<img src=x> 6 2 1" in page["annotators"]
    assert "agreed on 1 (50.0%)" in page["annotators"]
    assert "1 row that annotators answered differently" in page["unsettled"]


def test_pictures_are_embedded_and_unreadable_ones_counted(report, tmp_path):
    (folder := tmp_path / "photos").mkdir()
    (folder / "00.png").write_bytes(b"no picture")
    for at in range(1, 9):
        Image.new("RGB", (20, 20), (250 * (at % 2), at, 0)).save(folder / f"{at:02}.png")
    learner = scal.ActiveLearner(scal.read(folder), 2, encoder="none", random_state=0)
    learner.teach(range(8), ["red", "black"] * 4)
    page = report(learner)
    assert [tag for tag, _ in page.tags].count("img") == 8
    assert "Another 1 could not be read" in page["provenance"]
    assert "Every label is an answer" in page["guarantee"]
    red = page["examples"].partition(" red ")[2].partition("black")[0]
    assert sorted(red.replace("✓", "").split()) == ["1", "3", "5", "7"]


def test_many_classes_and_values(report):
    X, y = blobs(385, 77)
    learner = scal.ActiveLearner(X, 77, method="kscc", subspace_dim=1, n_init=1, random_state=0)
    learner.teach(range(77), y[:77])
    audit(learner, y, 40)
    page = report(learner, by=np.arange(385) % 30)
    assert page["shares"].count("% to ") == 77
    assert "The 24 commonest of 30 values" in page["breakdown"]
    assert "The 13 largest of 77 classes" in page["breakdown"]


def test_it_replaces_no_input_and_is_as_private_as_the_data(tmp_path):
    X, y = blobs(40)
    pd.DataFrame(X, columns=list("abcde")).to_csv(data := tmp_path / "data.csv", index=False)
    data.chmod(0o600)
    learner = scal.ActiveLearner(scal.read(data), 2, random_state=0)
    learner.teach(range(4), y[:4])
    (tmp_path / "link.html").symlink_to(data)
    with pytest.raises(ValueError, match="would replace the input"):
        learner.report(tmp_path / "link.html")
    with pytest.raises(ValueError, match=r"must end in \.html"):
        learner.report(tmp_path / "data.csv.scal")
    with pytest.raises(ValueError, match="no such column"):
        learner.report(tmp_path / "report.html", by="region")
    assert not (tmp_path / "report.html").exists()
    learner.report(tmp_path / "report.html")
    assert stat.S_IMODE((tmp_path / "report.html").stat().st_mode) == 0o600


def test_after_the_data_changes_it_says_which_rows_are_not_measured(report, tmp_path):
    X, y = blobs(440)
    frame = pd.DataFrame(X, columns=list("abcde"))
    learner = scal.ActiveLearner(frame[:400], 2, random_state=0)
    learner.teach(range(10), y[:10])
    drawn = audit(learner, y, 60)
    learner.save(tmp_path / "project.scal")
    with pytest.warns(UserWarning, match="row"):
        learner = scal.ActiveLearner.load(tmp_path / "project.scal", frame.drop(drawn[:2])[::-1])
    page = report(learner)
    assert "58 random rows" in page["shares"]
    assert "widen them: 2." in page["shares"]
    assert "may be of any class: 40." in page["shares"]
    assert "2 answers whose rows were not recognised" in page["unsettled"]


def test_a_target_is_never_rounded_up(report):
    X, _ = scal.datasets.make_noisy_subspaces(0.01, n_clusters=2, random_state=0)
    learner = scal.ActiveLearner(X, 2, prove=0.9999999, random_state=0)
    assert "A proof that 99.99999% of them are right" in report(learner)["guarantee"]
