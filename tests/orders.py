"""A made-up table of orders, with numbers, gaps, categories, dates and identifiers."""

import numpy as np
import pandas as pd


def orders(n, seed=0):
    """The table, and each row's class."""
    random = np.random.default_rng(seed)
    kinds = random.integers(3, size=n)
    table = pd.DataFrame(
        {
            "order": [f"A-{seed}{row:05}" for row in range(n)],
            "mass": random.normal(np.array([20, 4, 4])[kinds]),
            "price": np.where(random.random(n) < 0.05, np.nan, random.gamma(3, 30, n).round(2)),
            "carrier": np.where(kinds == 2, "air", random.choice(["road", "rail"], n)),
            "day": (
                np.datetime64("2024-01-01") + random.integers(700, size=n).astype("m8[D]")
            ).astype(str),
        }
    )
    return table, np.array(["bulk", "parcel", "rush"])[kinds].tolist()
