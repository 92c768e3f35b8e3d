"""The cache saves work, and nothing that happens to it changes a result."""

import shutil
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image
from tiny_models import WORDS, write_bert

from scal._progress import listening, progress
from scal.features import cache as cache_module
from scal.features import pixels
from scal.features.cache import VectorCache
from scal.features.encoders import picture_encoder, text_encoder
from scal.io.images import file_digest
from scal.kinds.picture import Pictures


def encode(folder, texts):
    return text_encoder(folder, texts).encode_texts(texts, 1)


def noise(seed):
    return Image.fromarray(
        np.random.default_rng(seed).integers(256, size=(200, 200, 3), dtype="u1")
    )


def test_only_new_texts_are_encoded_and_each_once(bert, batches):
    first = encode(bert, ["w1", "w2", "w1"])
    assert_array_equal(encode(bert, ["w3", "w2", "w1"])[1:], first[[1, 2]])
    assert batches == [2, 1]


def test_other_weights_or_pooling_share_no_vectors(bert):
    vectors = [encode(bert, ["w1"])[0]]
    vectors.append(encode(write_bert(bert, seed=1), ["w1"])[0])
    vectors.append(encode(write_bert(bert, "cls_token"), ["w1"])[0])
    assert len(np.unique(vectors, axis=0)) == 3


def test_a_picture_is_known_by_its_bytes(dinov2, tmp_path, batches):
    encoder = picture_encoder(dinov2)
    noise(0).save(file := tmp_path / "a.png")
    first = encoder.encode_pictures([file], 1)
    moved = file.rename(tmp_path / "b.png")
    assert_array_equal(encoder.encode_pictures([moved], 1, [file_digest(moved)]), first)
    assert batches == [1]
    noise(1).save(moved)
    assert (encoder.encode_pictures([moved], 1) != first).any()


def test_a_file_that_changed_since_it_was_hashed_spoils_no_vector(dinov2, tmp_path):
    encoder = picture_encoder(dinov2)
    noise(0).save(file := tmp_path / "a.png")
    digest = file_digest(file)
    noise(1).save(file)
    assert not encoder.encode_pictures([file], 1, [digest]).any()
    noise(0).save(file)
    assert_array_equal(*encoder.encode_pictures([file, noise(0)], 1))


def test_the_oldest_graphs_make_room(tmp_path, cache, monkeypatch):
    monkeypatch.setattr("scal.features.encoders.runtime.MAX_GRAPHS", 2)
    (cache / "graphs").mkdir(parents=True)
    (cache / "graphs" / "of-an-earlier-release.onnx").touch()
    for seed in range(3):
        encode(write_bert(tmp_path / "bert", seed=seed), ["w1"])
    assert [graph.is_dir() for graph in cache.glob("graphs/*")] == [True, True]


def test_encoding_resumes_after_an_interruption(bert, batches):
    def interrupt(description, done, total):
        if done == 20:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), listening(interrupt):
        encode(bert, WORDS)
    batches.clear()
    encode(bert, WORDS)
    assert sum(batches) == len(WORDS) - 20


def test_a_listener_follows_nested_work(bert):
    heard = []
    with listening(lambda *report: heard.append(report)), progress("Starting"):
        encode(bert, ["w1", "w2"])
    counts = [("Encoding 2 texts", done, 2) for done in range(3)]
    assert heard == [("Starting", 0, None), *counts, ("Starting", 0, None)]


@pytest.mark.parametrize("damage", ["cut", "overwritten", "altered"])
@pytest.mark.parametrize("part", ["graph.onnx", "weights"])
def test_a_damaged_cache_is_replaced(bert, cache, batches, damage, part):
    expected = encode(bert, ["w1"])
    (graph,) = cache.glob(f"graphs/*/{part}")
    for file in (graph, cache / "vectors.sqlite"):
        content = file.read_bytes()
        altered = content.replace(expected.tobytes(), expected[:, ::-1].tobytes())
        damaged = {
            "cut": content[: len(content) // 2],
            "overwritten": b"x" * len(content),
            "altered": content[:-999] + bytes(9) + content[-990:] if file == graph else altered,
        }
        file.write_bytes(damaged[damage])
    for _ in range(2):
        assert_array_equal(encode(bert, ["w1"]), expected)
    assert batches == [1, 1]


@pytest.mark.parametrize("garbled", [b"valid BLOB", b"value '\xd8'("])
def test_a_cache_with_a_damaged_schema_is_replaced(bert, cache, batches, capsys, garbled):
    encode(bert, ["w1"])
    file = cache / "vectors.sqlite"
    file.write_bytes(file.read_bytes().replace(b"value BLOB", garbled))
    for _ in range(2):
        encode(bert, ["w1"])
    assert (batches, capsys.readouterr().err) == ([1, 1], "")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot delete an open file")
def test_a_cache_that_is_deleted_while_open_is_made_again(cache, monkeypatch, capsys):
    monkeypatch.setattr(cache_module, "SECONDS_BETWEEN_WRITES", 0)
    with VectorCache("recipe") as vectors:
        vectors.put(b"a", b"1")
        shutil.rmtree(cache)
        vectors.put(b"b", b"2")
        vectors.put(b"c", b"3")
    with VectorCache("recipe") as vectors:
        assert (vectors.get(b"c"), capsys.readouterr().err) == (b"3", "")


def test_a_cache_that_cannot_be_made_is_mentioned_once(bert, tmp_path, monkeypatch, capsys):
    expected = encode(bert, ["w1"])
    (tmp_path / "file").touch()
    monkeypatch.setenv("SCAL_CACHE", str(tmp_path / "file" / "cache"))
    for _ in range(2):
        assert_array_equal(encode(bert, ["w1"]), expected)
    assert capsys.readouterr().err.count("Cannot keep vectors") == 1


def test_a_full_cache_still_gives_what_it_has(bert, monkeypatch, batches, capsys):
    encode(bert, ["w1"])
    monkeypatch.setattr(cache_module, "_SETUP", "PRAGMA max_page_count = 1")
    texts = [f"{first} {second}" for first in WORDS for second in WORDS[:20]]
    assert encode(bert, [*texts, "w1"]).any(axis=1).all()
    assert sum(batches) == 1 + len(texts)
    assert "full" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such modes")
def test_the_cache_is_private(bert, cache):
    encode(bert, ["w1"])
    assert not any(path.stat().st_mode & 0o077 for path in [cache, *cache.iterdir()])


def test_the_oldest_vectors_make_room(cache, monkeypatch):
    monkeypatch.setattr(cache_module, "MAX_BYTES", 500_000)
    for number in range(200):
        with VectorCache("recipe") as vectors:
            vectors.put(bytes([number]), bytes(10_000))
    with VectorCache("recipe") as vectors:
        assert [vectors.get(bytes([number])) for number in (0, 199)] == [None, bytes(10_000)]
    assert (cache / "vectors.sqlite").stat().st_size < 600_000


def test_two_processes_fill_one_cache():
    script = """
import sys
from scal.features.cache import VectorCache
for number in range(100):
    with VectorCache(sys.argv[1]) as cache:
        cache.put(bytes([number]), bytes([number]))
"""
    writers = [subprocess.Popen([sys.executable, "-c", script, recipe]) for recipe in "ab"]
    assert [writer.wait() for writer in writers] == [0, 0]
    items = [bytes([number]) for number in range(100)]
    for recipe in "ab":
        with VectorCache(recipe) as vectors:
            assert [vectors.get(item) for item in items] == items


def test_a_batch_caches_only_its_large_photos(tmp_path, monkeypatch):
    noise(0).save(large := tmp_path / "large.png")
    noise(1).resize((20, 20)).save(small := tmp_path / "small.png")
    first, widths = Pictures.read_batch(tmp_path, [large, small], None), []
    to_vector = pixels.pixel_vector
    monkeypatch.setattr(
        pixels, "pixel_vector", lambda image: widths.append(image.width) or to_vector(image)
    )
    second = Pictures.read_batch(tmp_path, [large, small], None)
    assert widths == [20]
    assert_array_equal(second.X, first.X)
    assert_array_equal(second.items.digests, first.items.digests)
    listed = pixels.file_pixels([tmp_path / "gone.png", large], 2)
    assert (listed.rows.tolist(), list(listed.problems)) == ([1], [0])
    assert_array_equal(listed.X, first.X[:1])
