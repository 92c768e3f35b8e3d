"""What is done before any features are fitted: reading, the plan, and its digest."""

import json
import os
import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from scipy import sparse

import scal
from scal.features.encoders.architectures.bert import OPTIONAL_FILES
from scal.features.encoders.model_files import CACHED_FROM_BYTES
from scal.features.fitted import FeaturePlan

HEADER = "id,amount,plan,message"
ROWS = [
    f"T{row},{row * 7 % 11}.5,{'ab'[row % 2]},please look at my order from shop {row} at x.com"
    for row in range(30)
]


@pytest.fixture
def read(tmp_path):
    def read(rows=ROWS, names=HEADER, **options):
        (file := tmp_path / "table.csv").write_text("\n".join([names, *rows]))
        return scal.read(file, **options)

    return read


def digest(dataset, choice="none"):
    return FeaturePlan.of(dataset, choice).digest


def edited(old, new):
    return [ROWS[0].replace(old, new), *ROWS[1:]]


def test_views_of_a_table_need_no_matrix(read, monkeypatch):
    monkeypatch.setattr("scal.features.table.plain_matrix.PlainNumbers.matrix", pytest.fail)
    data = read()
    plan = FeaturePlan.of(data, "none")
    assert (data.width, plan.is_plain, len(plan.digest)) == (1, False, 24)
    assert list(plan.fit(0, 1).transform(data, 1).matrices) == ["words", "columns"]
    assert repr(data).startswith("<Dataset: 30 rows, 1 features")


@pytest.mark.parametrize(
    "copied",
    [
        lambda data: data,
        lambda data: replace(data, notes=[]),
        lambda d: pickle.loads(pickle.dumps(d)),
    ],
)
def test_the_matrix_comes_on_first_use_and_survives_copying(read, copied):
    data = copied(read(["1.5,x", ",y", "4.5,x"], "a,b"))
    assert data.missing.tolist() == [[False], [True], [False]]
    assert data.X.tolist() == [[1.5], [3.0], [4.5]]
    assert data.X is data.X
    assert replace(data, X=np.eye(3)).width == 3


def test_a_table_of_nothing_but_numbers_can_be_pickled(read):
    data = pickle.loads(pickle.dumps(read(["1.50,2", "3,4.5"], "a,b")))
    assert (data.X.tolist(), data.items.table["a"]) == ([[1.5, 2], [3, 4.5]], ["1.50", "3"])


def test_the_digest_follows_all_that_the_views_depend_on(read):
    others = [
        read(edited("0.5", "0.75")),
        read(edited(",a,", ",b,")),
        read(edited("please", "kindly")),
        read(ROWS[::-1]),
        read(ROWS[1:]),
        read(names=HEADER.replace("amount", "fee")),
        read(ignore="plan"),
        read(category="amount"),
        read(missing="0.5"),
        replace(read(), X=read().X[1:], rows=np.arange(1, 30)),
    ]
    assert len({digest(read()), *map(digest, others)}) == 1 + len(others)
    assert digest(read(edited("T0", "T99"))) == digest(read())
    assert digest(read(), lambda texts: np.ones((len(texts), 2))) is None


def test_the_digest_tells_the_spellings_of_categories_apart(read):
    one, other = (read([f"{x},7", "1.5,8", "2,4"], "a,b", category="a") for x in ("1.5", "1.50"))
    assert digest(one) != digest(other)


def test_the_digest_of_a_matrix_is_of_its_values_and_their_form():
    X = np.arange(12.0).reshape(4, 3)
    forms = [X, X + np.eye(4, 3), X.astype("f4"), X[:, :2], sparse.csr_array(X)]
    digests = [digest(scal.Dataset(form, np.arange(4), 4)) for form in forms]
    assert len(set(digests)) == len(forms)
    assert digest(scal.Dataset(np.asfortranarray(X), np.arange(4), 4)) == digests[0]


def test_the_digest_follows_given_features_and_the_files_of_pictures(read, tmp_path):
    def digests(shade):
        (folder := tmp_path / "pictures").mkdir(exist_ok=True)
        for row, each in enumerate([shade, 100, 200]):
            Image.new("L", (8, 8), each).save(folder / f"{row}.png")
        np.save(tmp_path / "given.npy", np.eye(3) * shade)
        paths = [f"pictures/{row}.png" for row in range(3)]
        given = read(ROWS[:3], features=tmp_path / "given.npy")
        return [digest(each) for each in (scal.read(folder), read(paths, "image"), given)]

    assert digests(1) == digests(1)
    assert not set(digests(1)) & set(digests(2))


def test_sources_name_the_columns_behind_each_view(read):
    sources = FeaturePlan.of(read(), "none").fit(0, 1).sources
    assert json.loads(json.dumps(sources)) == {
        "columns": {"columns": ["amount", "plan"], "by_feature": True},
        "words": {"columns": ["message"], "by_feature": False},
    }


PLANNING = """
import sys, scal
from scal.features.fitted import FeaturePlan
plan = FeaturePlan.of(scal.read(sys.argv[1]), "maker/model")
assert list(plan.models) == ["maker/model"] and not plan.notes
print(plan.digest, *{name.partition(".")[0] for name in sys.modules})
"""
HEAVY = {
    "sklearn",
    "scipy",
    "onnx",
    "onnxruntime",
    "tokenizers",
    "huggingface_hub",
    "PIL",
    "openpyxl",
}


def test_a_plan_names_a_model_on_disk_and_loads_no_heavy_library(read, tmp_path):
    def planned():
        command = [sys.executable, "-c", PLANNING, read().items.paths[0]]
        settings = {"HF_HUB_CACHE": str(tmp_path), "HF_HUB_OFFLINE": "1"}
        digest, *loaded = subprocess.check_output(
            command, env=os.environ | settings, text=True
        ).split()
        assert not HEAVY.intersection(loaded)
        return digest

    model = tmp_path / "models--maker--model"
    sizes = dict.fromkeys(["hidden_size", "num_hidden_layers", "num_attention_heads"], 1)
    files = {
        "refs/main": "abc",
        "snapshots/abc/config.json": json.dumps({"model_type": "bert"} | sizes),
        "snapshots/abc/tokenizer.json": "",
        "snapshots/abc/model.safetensors": "0" * CACHED_FROM_BYTES,
    } | {f".no_exist/abc/{file}": "" for file in OPTIONAL_FILES}
    for name, text in files.items():
        (model / name).parent.mkdir(parents=True, exist_ok=True)
        (model / name).write_text(text)
    before = planned()
    assert planned() == before
    (model / "snapshots/abc/model.safetensors").write_text("1" * CACHED_FROM_BYTES)
    assert planned() != before


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"XDG_CACHE_HOME": "/a"},
        {"XDG_CACHE_HOME": "/a", "HF_HOME": "~/b"},
        {"HF_HOME": "/b", "HUGGINGFACE_HUB_CACHE": "/c/$HF_HOME"},
        {"HUGGINGFACE_HUB_CACHE": "/c", "HF_HUB_CACHE": "/d"},
    ],
)
def test_models_are_looked_for_where_the_hubs_client_keeps_them(settings):
    script = """
from pathlib import Path
from scal.features.encoders.hub import cache_folder
ours = cache_folder()
from huggingface_hub.constants import HF_HUB_CACHE
assert ours == Path(HF_HUB_CACHE), ours
"""
    others = {k: v for k, v in os.environ.items() if not k.startswith(("HF_", "HUGGING", "XDG_"))}
    subprocess.run([sys.executable, "-c", script], env=others | settings, check=True)
