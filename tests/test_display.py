import re
from base64 import b64decode
from io import BytesIO

import numpy as np
import pytest
from PIL import Image

import scal

Y = np.repeat([0, 1], [20, 10])
X = np.random.default_rng(0).normal(size=(30, 5)) + 20 * np.eye(5)[Y]


@pytest.fixture
def learner():
    return scal.ActiveLearner(X, 2, random_state=0, n_jobs=1)


def cells(html):
    return [re.findall("<td[^>]*>(.*?)</td>", row) for row in re.findall("<tr>(.*?)</tr>", html)]


def test_a_learner_shows_class_sizes_members_and_columns(learner):
    assert learner._repr_html_().count("no answer yet") == 2
    learner.teach(range(30), np.array(["cat", "dog"])[Y])
    html = learner._repr_html_()
    rows = {row[0]: row[1:-1] for row in cells(html) if row}
    assert "30 rows, 2 clusters, 30 answers" in html
    assert rows.pop("cat") == [str(learner.labels_[0]), "20", "20"]
    assert rows.pop("dog") == [str(learner.labels_[-1]), "10", "10"]
    assert "Every row is answered." in html
    shares = learner.members_ | {str(at): share for at, share in learner.importances_.items()}
    assert rows == {name: [f"{weight:.0%}"] for name, weight in shares.items()}


def test_class_names_stay_text(learner):
    learner.teach([0, 29], ["<b>R&D</b>", "\ud800"])
    html = learner._repr_html_().encode()
    assert b"&lt;b&gt;R&amp;D&lt;/b&gt;" in html
    assert b"<b>" not in html


@pytest.mark.parametrize("budget", [0, 3])
def test_a_curve_shows_its_figures_and_picture(learner, budget):
    curve = scal.simulate(learner, np.arange(30) % 2, budget)
    html = curve._repr_html_()
    assert f"not yet perfect after {budget} simulated answers" in html
    assert ["Accuracy", f"{curve.accuracy[0]:.1%}", f"{curve.accuracy[-1]:.1%}"] in cells(html)
    picture = Image.open(BytesIO(b64decode(re.search('base64,(.*?)"', html)[1])))
    assert (31, 119, 180, 255) in {colour for _, colour in picture.getcolors(10**6)}


def test_an_audit_hides_its_labels(learner):
    learner.teach([0, 29], ["tabby", "poodle"])
    html = learner.audit(5, random_state=0)._repr_html_()
    assert "5 random rows" in html
    assert not re.search("tabby|poodle", html)
