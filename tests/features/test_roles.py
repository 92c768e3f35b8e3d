"""The role that each kind of column is given, and the options that overrule it."""

import hashlib
from datetime import datetime, timedelta

import numpy as np
import pytest
from PIL import Image

from scal.cli.options import Data, Reading
from scal.cli.stored_options import merged, stored_reading
from scal.features.table import image_paths

N = 120
RNG = np.random.default_rng(0)
NOISE = RNG.normal(size=N).round(3)
WORDS = ["".join(RNG.choice(list("bcdfgaeiou"), 6)) for _ in range(2 * N)]
PAIRS = list(zip(WORDS[:N], WORDS[N:], strict=True))
MOMENTS = [datetime(2024, 1, 1) + timedelta(hours=61 * row) for row in range(N)]


def drawn(*values):
    return RNG.choice(values, N).tolist()


COLUMNS = {
    "number": {
        "length": [f"{value + 40:.1f} mm" for value in NOISE],
        "dose": [*NOISE[:-2], "trace", "see notes"],
        "mass": 2e30 * (5 + NOISE),
        "rating": drawn(1, 2, 3, 4, 5),
        "hour": np.arange(N) % 24,
    },
    "category": {
        "colour": drawn("red", "Red ", "blue", "green", ""),
        "doors": drawn("2", "3", "4", "5more"),
        "savings": drawn("<100", "100<=X<500", "no known savings"),
        "city name": RNG.choice([word.title() for word in WORDS[:60]], N),
        "plan": drawn("A1", "B2", "C3"),
        "band": drawn("(0, 10]", "(10, 20]"),
        "ticked": drawn("x", ""),
    },
    "boolean": {"paid": drawn("True", "FALSE", ""), "member": drawn("yes", "no", "1")},
    "date": {
        "made": [moment.isoformat() for moment in MOMENTS],
        "sent": [f"{moment:%d.%m.%Y}" for moment in MOMENTS],
        "seen": [f"{moment:%m/%d/%Y %I:%M %p}" for moment in MOMENTS],
        "due": [f"{moment:%b %d, %Y}" for moment in MOMENTS],
        "order date": [f"{moment:%Y%m%d}" for moment in MOMENTS],
    },
    "text": {
        "remark": [f"{a} {b}" for a, b in PAIRS],
        "unnamed phrases": [f"{a.title()} {b}" for a, b in PAIRS],
        "product name": [f"{a} {b}".title() for a, b in PAIRS],
        "form letter": drawn(*(f"the parcel has not come to the {w}" for w in WORDS[:5])),
        "chinese": ["".join(RNG.choice(list("我的包裹还没有到请退款"), 9)) for _ in range(N)],
        "burmese": ["ပါဆယ်" + "".join(chr(0x1000 + ord(c) - 97) for c in w) for w in WORDS[:N]],
    },
    "vector": {
        "listed": [str([value, 1.5, -2]) for value in NOISE.tolist()],
        "printed": [str(np.array([value, 1e-7, 3])) for value in NOISE],
        "bare": [f"{value:.2f} 0.5 1.25" for value in NOISE],
    },
    "identifier": {
        "customer_id": drawn("a1", "b2", "c3"),
        "who": [f"{a} {b}".title() for a, b in PAIRS],
        "first name": RNG.choice(WORDS[:9], N),
        "name": [f"item {row}" for row in range(N)],
        "contact": [f"{word}@example.org" for word in WORDS[:N]],
        "link": [f"https://example.org/{word}.png" for word in WORDS[:N]],
        "call": [f"+44 20 7946 {row:04}" for row in range(N)],
        "ticket": [f"TK-{row * 37}-{WORDS[row][:2]}" for row in range(N)],
        "fare": [f"PC {row}" if row % 4 == 0 else 7919 * row % 100_000 for row in range(N)],
        "tweet": [10**18 + 7919**3 * row for row in range(N)],
        "sum": [hashlib.sha1(word.encode()).hexdigest() for word in WORDS[:N]],
        "absent pictures": [f"{word}.png" for word in WORDS[:N]],
        "index": np.r_[0:50, 0:70],
        "country": ["UK"] * N,
        "version": [2] * N,
        "blank": [""] * N,
        "label": ["cat", "dog", *[""] * (N - 2)],
    },
}


@pytest.mark.parametrize(
    ("role", "name"), [(role, name) for role, columns in COLUMNS.items() for name in columns]
)
def test_each_kind_of_column_gets_its_role(read_columns, role, name):
    data = read_columns({name: COLUMNS[role][name], "x": NOISE})
    assert data.roles == {name: role, "x": "number"}
    assert any(name in note for note in data.notes)


@pytest.mark.parametrize("heading", ["", "Unnamed: 0", "n"])
def test_an_index_that_restarts_is_no_feature(read_columns, heading):
    assert read_columns({heading: np.r_[0:60, 0:60], "x": NOISE}).columns == ["x"]


def test_only_plain_numbers_are_in_the_matrix(read_columns):
    others = {"c": drawn("a", "b"), "b": drawn("yes", "no"), "mm": COLUMNS["number"]["length"]}
    data = read_columns({"x": NOISE, "one": [1] * N, **others})
    assert (data.columns, data.ids) == (["x", "one"], others)
    assert read_columns(others).X.shape == (N, 0)


def test_a_few_words_among_numbers_count_as_missing(read_columns):
    data = read_columns({"a": [1, "oops", 5], "b": [2, 4, 9]})
    assert data.X.tolist() == [[1, 2], [3, 4], [5, 9]]
    assert (
        "Counted as missing: line 3 has 'oops' in column 'a', which is not a number." in data.notes
    )
    with pytest.raises(ValueError, match=r"'2,5'.*not a number with --decimal \."):
        read_columns({"a": ["1.5", "2,5", "3.5"], "b": [2, 4, 9]})


def test_a_table_of_identifiers_is_refused(read_columns):
    with pytest.raises(ValueError, match=r"no column holds.*contact \(email addresses\)"):
        read_columns({"contact": COLUMNS["identifier"]["contact"]})


def test_a_lone_column_of_names_is_text(read_columns):
    assert read_columns({"animal": WORDS}).roles == {"animal": "text"}


def test_options_overrule_the_guess(read_columns):
    columns = {"a": drawn(1, 2, 3), "b": WORDS[:N], "c": NOISE, "d": drawn("u", "v")}
    data = read_columns(columns, category="A", text=["b"], ignore="c", known="d")
    assert data.roles == {"a": "category", "b": "text", "c": "identifier"}
    with pytest.raises(ValueError, match="'b' is given to --category and also to --text"):
        read_columns(columns, category="b", text="b")
    with pytest.raises(ValueError, match="'d' is given to --text and also to --known"):
        read_columns(columns, known="d", text="d")
    with pytest.raises(ValueError, match="--image needs files in"):
        read_columns(columns, image="b")


def test_a_later_flag_for_a_column_overrules_the_remembered_one(tmp_path, monkeypatch):
    stored = {"text": ["a", "b"], "ignore": ["c"], "missing": ["-1"]}
    monkeypatch.setattr("scal.cli.stored_options.remembered_reading", lambda *_: stored)
    given = Reading(category=["A", "c"], missing=["-9", "-1"])
    now = merged(stored_reading(Data(tmp_path, given), tmp_path), given)
    assert (now.text, now.category, now.ignore, now.missing) == (
        ["b"],
        ["A", "c"],
        [],
        ["-9", "-1"],
    )


def test_features_that_may_be_answers_are_pointed_out(read_columns):
    columns = {"class": drawn("a", "b"), "kind": ["u", "v", "u", "v", *[""] * (N - 4)]}
    notes = " ".join(
        read_columns(columns | {"extras": drawn("none", "none", "none", "a", "b")}).notes
    )
    assert "Column 'class' is a feature; if it holds classes" in notes
    assert "Column 'kind' is mostly empty" in notes
    assert "Column 'extras'" not in notes


def test_image_paths_start_in_the_folder_of_the_table(read_columns, tmp_path):
    (tmp_path / "in").mkdir()
    for name in "abc":
        Image.new("L", (2, 2)).save(tmp_path / "in" / f"{name}.png")
    cells = ["in/a.png", "in\\b.png", str(tmp_path / "in/c.png"), "", "https://example.org/d.png"]
    data = read_columns({"photo": cells, "x": NOISE[:5]})
    assert data.roles["photo"] == "image"
    assert image_paths(data, "photo") == [*(tmp_path / f"in/{n}.png" for n in "abc"), None, None]


@pytest.mark.parametrize("code", ["-9999", "999", "-99", "9999.9", "-32768"])
def test_a_customary_missing_code_is_detected(read_columns, code):
    data = read_columns({"x": [code, code, *(NOISE[2:] + 20)], "y": NOISE})
    assert data.missing_codes == {"x": [code]}
    assert np.argwhere(data.missing).tolist() == [[0, 0], [1, 0]]
    assert any(f"Took {code} to mean" in note for note in data.notes)
    assert read_columns({"x": [code, code, *(NOISE[2:] + 20)]}, use="x").X[0, 0] == float(code)


def test_a_price_of_999_is_a_price(read_columns):
    data = read_columns({"price": [999, 999, *RNG.integers(100, 800, N)]})
    assert (data.missing_codes, data.X[0, 0]) == ({}, 999)


def test_given_codes_match_numbers_and_words(read_columns):
    data = read_columns(
        {"x": ["-1.0", "Unsure", "unsure", "unsure", "2", "4"]}, missing=[-1, "unsure"]
    )
    assert data.X.ravel().tolist() == [3, 3, 3, 3, 2, 4]
    assert data.items.table["x"][0] == "-1.0"
