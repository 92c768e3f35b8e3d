"""Generated exports of papers, a few of which are trials of a drug."""

import numpy as np

FIELDS = ["sleep in adults", "diet and growth", "school and reading", "pain after surgery"]


def write_exports(folder, n_papers=120, every=4):
    """Two RIS files that share ten papers. Returns each paper's class, in scal's order."""
    random, records = np.random.default_rng(0), []
    for number in range(n_papers):
        topic = "a placebo trial of ritalin" if number % every == 0 else random.choice(FIELDS)
        filler = " ".join(f"term{n}" for n in random.integers(200, size=40))
        records.append(
            f"TY  - JOUR\nTI  - Study {number} of <b>{topic}</b> at the clinic\n"
            f"AU  - Writer{number}, A.\nPY  - 2020\n"
            f"AB  - We report on {topic}. {filler}\nDO  - 10.1000/{number}\nER  - \n\n"
        )
    folder.mkdir()
    (folder / "embase.ris").write_text("".join(records[: n_papers // 2 + 10]))
    (folder / "scopus.ris").write_text("".join(records[n_papers // 2 :]))
    return ["other" if number % every else "relevant" for number in range(n_papers)]
