"""Small generated data of each kind. Each function writes it and returns every row's class."""

import csv

import numpy as np
from PIL import Image

MARKUP = "<img src=x onerror=alert()>"
TOPICS = {
    "refund": "refund money charged twice invoice payment card overpaid",
    "delivery": "parcel courier late tracking address shipped doorstep lost",
    MARKUP: "password login locked account reset email code blocked",
}
CLASSES = list(TOPICS)


def messages(path, n=180):
    rng, classes = np.random.default_rng(0), [CLASSES[row % 3] for row in range(n)]
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["ticket", "message"])
        for row, name in enumerate(classes):
            words = " ".join(rng.choice(TOPICS[name].split(), 6))
            rare = " chargeback" * (row % 60 == 30)
            writer.writerow([f"T-{row:04}", f"Please help, {words}{rare} <b>now</b>"])
    return classes


def photos(folder, n=120):
    folder.mkdir()
    rng = np.random.default_rng(0)
    for row in range(n):
        pixels = rng.uniform(0, 60, (24, 24, 3))
        pixels[8 * (row % 3) : 8 * (row % 3 + 1), :, row % 3] += 180
        Image.fromarray(np.uint8(pixels)).save(folder / f"{row:03} &lt;b onload=x.png")
    return [CLASSES[row % 3] for row in range(n)]


def customers(path, n=180):
    rng = np.random.default_rng(0)
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["id", "noise", "<i>plan</i>", "joined", "active", "spend"])
        for row in range(n):
            plan = "<u>gold</u>" if row == 7 else ["free", "team", "pro"][row % 3]
            noise = 25 if row == 7 else rng.normal()
            joined = f"2020-{rng.integers(1, 13):02}-{rng.integers(1, 29):02}"
            spend = "" if row == 9 else f"{100 * (row % 3) + rng.uniform(0, 20):.2f}"
            active = rng.choice(["yes", "no"])
            writer.writerow([f"C{row:05}", f"{noise:.3f}", plan, joined, active, spend])
    return [CLASSES[row % 3] for row in range(n)]
