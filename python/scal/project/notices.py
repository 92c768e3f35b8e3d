"""What a user should know of how a project fits the data that it was opened with."""

from scal.project.log import Log

PASS_THE_DATASET = (
    "If X came from scal.read(file).X, pass scal.read(file) itself: it tells rows by their cells "
    "and identifiers, whereas X changes with the values that fill its gaps"
)


def check_same_data(log: Log) -> None:
    if not log.versions.are_related():
        hint = f". {PASS_THE_DATASET}" if _is_bare_matrix(log) else ""
        raise ValueError(
            f"{log.database.path} was made for other data: its rows are not among these. "
            f"Give the data and columns that it was made for, or use another project file{hint}"
        )


def notices(log: Log) -> list[str]:
    found = []
    if log.steps and (changes := log.versions.changes()):
        found.append(f"The data has changed ({changes}). Answers followed their rows.")
    if absent := set().union(*map(log.absent_answers, log.in_force("teach"))):
        found.append(
            f"Answers whose rows are not in the data: {len(absent):,}. They are kept, and count "
            "again when the rows return." + (f" {PASS_THE_DATASET}." * _is_bare_matrix(log))
        )
    if log.row_options() is None:
        found.append(
            "The stored starting labels or affinity graph do not cover the new rows, so the "
            "method finds its own start."
        )
    return found


def _is_bare_matrix(log: Log) -> bool:
    dataset = log.versions.identity.dataset
    return dataset is not None and dataset.items is None and not dataset.ids
