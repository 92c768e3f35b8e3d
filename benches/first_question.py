"""How soon the page asks about a large folder of new photos, against encoding them all first.

    python benches/first_question.py [--photos 20000] [--measured 150]

The photos are generated, the encoder is the default one, and the vector cache starts empty.
Downloading the encoder is not timed. The time for all photos is extrapolated from the `measured`
ones that follow the sample, and leaves out building the model of all rows.
"""

import argparse
import json
import os
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter, process_time, sleep
from typing import Any
from urllib.request import ProxyHandler, build_opener

import numpy as np
from PIL import Image

import scal
from harness import duration, print_header, print_row
from scal.features.encoders import picture_encoder

N_CLASSES, SIZE = 5, (500, 375)


def write_photos(folder: Path, count: int) -> None:
    """Each class has its own blurred pattern of colours. The files are sorted by class."""
    folder.mkdir()
    rng = np.random.default_rng(0)
    patterns = rng.uniform(0, 155, (N_CLASSES, 15, 20, 3))
    for row in range(count):
        pixels = patterns[N_CLASSES * row // count] + rng.uniform(0, 100, patterns.shape[1:])
        image = Image.fromarray(pixels.astype(np.uint8)).resize(SIZE, Image.Resampling.BILINEAR)
        image.save(folder / f"{row:06}.jpg", quality=90)


def clocks() -> np.ndarray:
    return np.array([perf_counter(), process_time()])


def view(url: str) -> dict[str, Any]:
    with build_opener(ProxyHandler({})).open(f"{url}api/tabs/bench") as reply:
        return json.load(reply)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--photos", type=int, default=20_000)
    parser.add_argument("--measured", type=int, default=150)
    options = parser.parse_args()
    with TemporaryDirectory() as folder:
        os.environ["SCAL_CACHE"] = str(Path(folder, "cache"))
        write_photos(photos := Path(folder, "photos"), options.photos)
        picture_encoder(None)
        began = clocks()
        dataset = scal.read(photos)
        read = clocks()
        with scal.label(dataset, N_CLASSES, browser=False, block=False) as learner:
            first, asked = view(learner.url), clocks()
            if not (first["question"] and first["encoding"]):
                raise SystemExit("the page did not start on a sample: ask for more --photos")
            start = done = first["encoding"]["done"]
            while done < min(start + options.measured, options.photos):
                sleep(1)
                done = (view(learner.url)["encoding"] or {"done": options.photos})["done"]
            per_photo = (clocks() - asked) / (done - start)
    waits = asked - began
    whole = waits + (options.photos - start) * per_photo
    print_header(f"{options.photos:,} photos", "time", "CPU time")
    for name, times in {
        "reading every file": read - began,
        f"the first question, with that and a sample of {first['joined']}": waits,
        f"encoding a photo, over {done - start} more": per_photo,
        "all encoded, extrapolated": whole,
    }.items():
        print_row([name, *map(duration, times)])
    print_row(["times sooner", *(f"{ratio:.1f}" for ratio in whole / waits)])


if __name__ == "__main__":
    main()
