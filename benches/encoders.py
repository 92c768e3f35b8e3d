"""Encoding speed and agreement, against sentence-transformers and transformers on PyTorch.

    python benches/encoders.py [PYTHON]

PYTHON is that of an environment with those libraries, if this one lacks them. With their models
loaded, the two sides take turns on the same items, and the best turn of each counts.
"""

import csv
import gzip
import json
import os
import random
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from harness import data_folder, print_header, print_row
from scal.features.encoders import picture_encoder, text_encoder
from scal.features.encoders.choice import ENGLISH_MODEL, MULTILINGUAL_MODEL, PICTURE_MODEL
from scal.features.matrices import unit_rows

THREADS, TURNS, TEXTS_PER_SET, N_PHOTOS = 2, 2, 150, 60
# Any model takes so short a text whole. Of a longer one PyTorch may see only the start.
COMPARED_CHARACTERS = 200


def sample_texts() -> list[str]:
    texts = []
    for file in sorted(data_folder().glob("texts/*.csv.gz")):
        with gzip.open(file, "rt", encoding="utf-8", newline="") as stream:
            _, *rows = csv.reader(stream)
        distinct = sorted({" ".join(row[:-1]) for row in rows})
        texts += random.Random(0).sample(distinct, TEXTS_PER_SET)
    return texts


def sample_photos() -> list[str]:
    files = sorted(map(str, data_folder().glob("photos/*/*/*.jpg")))
    return random.Random(0).sample(files, N_PHOTOS)


def our_turn(encode: Callable[[list[str]], Any], items: list[str]) -> tuple[float, Any]:
    """It starts from an empty cache, and the time includes filling that."""
    with tempfile.TemporaryDirectory() as os.environ["SCAL_CACHE"]:
        began = perf_counter()
        vectors = encode(items)
        return perf_counter() - began, vectors


def peers_turn(peer: Any, model: str, kind: str, items: list[str]) -> tuple[float, Any]:
    request = {"model": model, "kind": kind, "items": items, "threads": THREADS}
    print(json.dumps(request), file=peer.stdin, flush=True)
    if not (line := peer.stdout.readline()):
        sys.exit("name the Python of an environment with sentence-transformers and PyTorch")
    reply = json.loads(line)
    return reply["seconds"], unit_rows(np.array(reply["vectors"]))


def race(peer: Any, model: str, kind: str, items: list[str]) -> None:
    encoder = text_encoder(model, items) if kind == "texts" else picture_encoder(model)
    assert encoder

    def encode(some: list[str]) -> Any:
        if kind == "texts":
            return encoder.encode_texts(some, THREADS)
        return encoder.encode_pictures([Path(file) for file in some], THREADS)

    our_turn(encode, items[:4])
    peers_turn(peer, model, kind, items[:4])
    turns = [(our_turn(encode, items), peers_turn(peer, model, kind, items)) for _ in range(TURNS)]
    ours, theirs = (min(time for time, _ in side) for side in zip(*turns, strict=True))
    (_, our_vectors), (_, their_vectors) = turns[0]
    is_compared = [kind == "photos" or len(item) <= COMPARED_CHARACTERS for item in items]
    cosine = (our_vectors * their_vectors).sum(axis=1)[is_compared].min()
    rates = (f"{len(items) / time:.1f}" for time in (ours, theirs))
    print_row([model, f"{len(items)} {kind}", *rates, f"{theirs / ours:.2f}", f"{cosine:.6f}"])


def main() -> None:
    python = sys.argv[1] if len(sys.argv) > 1 else sys.executable
    command = [python, str(Path(__file__).with_name("encoders_pytorch.py"))]
    environment = os.environ | {"OMP_NUM_THREADS": str(THREADS)}
    texts, photos, pipe = sample_texts(), sample_photos(), subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, env=environment) as peer:
        print_header("model", "items", "scal, a second", "PyTorch", "ratio", "least cosine")
        race(peer, ENGLISH_MODEL, "texts", texts)
        race(peer, MULTILINGUAL_MODEL, "texts", texts)
        race(peer, PICTURE_MODEL, "photos", photos)


if __name__ == "__main__":
    main()
