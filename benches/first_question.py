"""How soon the page asks about a large folder of new photos, against a small one.

    python benches/first_question.py [--photos 1000 20000] [--width 500] [--encoder none]

Each start is a whole `scal label` process with an empty cache, until it has served its first
question and that question's picture. The photos are generated, and the encoder's download is not
timed. The least time of the repeats counts. Then `scal query` and `scal status` run on the large
folder with no encoder: the first reads every file, and the second none.
"""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter, sleep
from urllib.request import ProxyHandler, build_opener

import numpy as np
from PIL import Image

from harness import duration, print_header, print_row
from scal.features.encoders import picture_encoder

N_CLASSES = 5
Times = tuple[float, float]
"""By the clock, and of the CPU."""


def write_photos(folder: Path, count: int, width: int) -> None:
    """Each class has its own blurred pattern of colours. The files are sorted by class."""
    folder.mkdir()
    rng, size = np.random.default_rng(0), (width, 3 * width // 4)
    patterns = rng.uniform(0, 155, (N_CLASSES, 15, 20, 3))
    for row in range(count):
        pixels = patterns[N_CLASSES * row // count] + rng.uniform(0, 100, patterns.shape[1:])
        image = Image.fromarray(pixels.astype(np.uint8)).resize(size, Image.Resampling.BILINEAR)
        image.save(folder / f"{row:06}.jpg", quality=90)


def fetched(url: str) -> bytes:
    with build_opener(ProxyHandler({})).open(url) as reply:
        return bytes(reply.read())


def started(scratch: str, *arguments: str | Path) -> "subprocess.Popen[str]":
    command = [sys.executable, "-m", "scal", *arguments, "--project", Path(scratch, "p.scal")]
    environment = os.environ | {"SCAL_CACHE": scratch}
    return subprocess.Popen(
        command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    )


def cpu_seconds(process: "subprocess.Popen[str]") -> tuple[int, float]:
    """Waits for the process, and gives its status too."""
    _, status, usage = os.wait4(process.pid, 0)
    return status, usage.ru_utime + usage.ru_stime


def first_question(photos: Path, options: list[str]) -> Times:
    with TemporaryDirectory() as scratch:
        began = perf_counter()
        process = started(scratch, "label", photos, f"-k{N_CLASSES}", "--no-browser", *options)
        try:
            assert process.stdout
            url = process.stdout.readline().split()[-1]
            while not json.loads(fetched(f"{url}api/status"))["ready"]:
                sleep(0.05)
            row = json.loads(fetched(f"{url}api/tabs/bench"))["question"]["row"]
            fetched(f"{url}api/rows/{row}/picture")
            seconds = perf_counter() - began
        finally:
            process.kill()
        return seconds, cpu_seconds(process)[1]


def whole_command(scratch: str, *arguments: str | Path) -> Times:
    began = perf_counter()
    status, seconds = cpu_seconds(started(scratch, *arguments))
    if status:
        sys.exit(f"scal {arguments[0]} failed")
    return perf_counter() - began, seconds


def print_times(title: str, times: dict[str, Times]) -> None:
    print_header(title, "time", "CPU time")
    for name, each in times.items():
        print_row([name, *map(duration, each)])
    print_row(["ratio", *(f"{b / a:.2f}" for a, b in zip(*times.values(), strict=True))])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--photos", type=int, nargs=2, default=[1000, 20_000])
    parser.add_argument("--width", type=int, default=500)
    parser.add_argument("--encoder")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    picture_encoder(options.encoder)
    flags = [f"--encoder={options.encoder}"] if options.encoder else []
    with TemporaryDirectory() as scratch:
        folders = {f"{count:,} photos": Path(scratch, str(count)) for count in options.photos}
        for folder, count in zip(folders.values(), options.photos, strict=True):
            write_photos(folder, count, options.width)
        runs = [
            {name: first_question(folder, flags) for name, folder in folders.items()}
            for _ in range(options.repeats)
        ]
        print_times("the first question", {name: min(r[name] for r in runs) for name in folders})
        name, large = list(folders.items())[-1]
        query = whole_command(scratch, "query", large, f"-k{N_CLASSES}", "-n1", "--encoder=none")
        status = whole_command(scratch, "status", large)
        print_times(name, {"a first scal query": query, "scal status after it": status})


if __name__ == "__main__":
    main()
