"""Time and peak memory, each beside its baseline in the same run and with the same threads.

SCAL_DATA=... python benches/speed.py [--threads N] [PART ...]

Peak memory is what the work adds to a process that already holds the data.
"""

import os
from argparse import ArgumentParser, RawDescriptionHelpFormatter

import numpy as np
from threadpoolctl import threadpool_info, threadpool_limits

import speed_committee
import speed_growth
import speed_paper

PARTS = {
    "paper": speed_paper.races,
    "peers": speed_committee.races,
    "rows": speed_growth.more_rows,
    "classes": speed_growth.more_classes,
    "answers": speed_growth.more_answers,
}


def main() -> None:
    parser = ArgumentParser(description=__doc__, formatter_class=RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--threads", type=int, default=os.cpu_count())
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"there is no part named {unknown.pop()}")
    kernels = ", ".join({library.get("architecture") for library in threadpool_info()} - {None})
    print(f"{options.threads} thread(s); NumPy {np.__version__} with BLAS kernels {kernels}")
    with threadpool_limits(options.threads):
        for part in options.parts or PARTS:
            PARTS[part](options.threads)


if __name__ == "__main__":
    main()
