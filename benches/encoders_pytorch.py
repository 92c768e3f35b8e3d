"""The peer of encoders.py, which runs it in an environment that has PyTorch.

For each line of JSON on standard input, it encodes the items and prints a line of JSON.
"""

import json
import sys
from collections.abc import Callable
from functools import cache
from time import perf_counter
from typing import Any

import torch
from PIL import Image
from sentence_transformers import SentenceTransformer
from transformers import AutoImageProcessor, AutoModel

PHOTOS_PER_BATCH = 8
WHOLE_PICTURE = {"size": {"height": 224, "width": 224}, "do_center_crop": False}


@cache
def text_model(name: str) -> Callable[[list[str]], Any]:
    return SentenceTransformer(name, device="cpu").encode


@cache
def photo_model(name: str) -> Callable[[list[str]], Any]:
    prepare = AutoImageProcessor.from_pretrained(name, **WHOLE_PICTURE)
    model = AutoModel.from_pretrained(name)

    @torch.inference_mode()
    def encode(files: list[str]) -> Any:
        vectors = []
        for start in range(0, len(files), PHOTOS_PER_BATCH):
            batch = [Image.open(file).convert("RGB") for file in files[start:][:PHOTOS_PER_BATCH]]
            vectors.append(model(**prepare(batch, return_tensors="pt")).pooler_output)
        return torch.cat(vectors)

    return encode


if __name__ == "__main__":
    for line in sys.stdin:
        request = json.loads(line)
        torch.set_num_threads(request["threads"])
        encode = (text_model if request["kind"] == "texts" else photo_model)(request["model"])
        began = perf_counter()
        vectors = encode(request["items"])
        elapsed = perf_counter() - began
        print(json.dumps({"seconds": elapsed, "vectors": vectors.tolist()}), flush=True)
