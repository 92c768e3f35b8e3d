"""The memory that a method takes for its clusters and classes, and the refusal of too many.

Running out inside the core would end the process, so it is foreseen. The sizes are in bytes, and
include the checkpoints that a job keeps. `benches/speed.py classes` measures them.
"""

from bisect import bisect_left
from typing import NamedTuple

from scal._core import POOL
from scal._memory import check_available, shortage
from scal.methods.capabilities import Capabilities

_PER_NODE_AND_CLUSTER = (32, 48)
"""In the committee: once, and for each view. So is the next."""
_PER_NODE_AND_CLASS = (60, 220)
"""The peak is at an undo, which holds the present state, a checkpoint and the restored state."""
_PER_CLUSTER_AND_VIEW = 120_000
_PER_RESIDUAL = 40
"""In the paper's methods, for each row and cluster. So is the next."""
_PER_EIGENVECTOR_ENTRY = 100


class Footprint(NamedTuple):
    """A method on data of some size.

    Attributes
    ----------
    n_rows : those in this process's memory. For the committee, only distinct ones count.
    """

    can: Capabilities
    n_rows: int
    n_views: int = 1

    def n_bytes(self, n_clusters: int, n_classes: int = 0) -> int:
        """The peak, with so many starting clusters, and so many classes among the answers."""
        n_clusters, views = max(n_clusters, n_classes), self.n_views
        if not self.can.takes_views:
            per_cell = _PER_RESIDUAL + self.can.needs_graph * _PER_EIGENVECTOR_ENTRY
            return per_cell * self.n_rows * n_clusters
        per_cluster, per_class = (
            min(self.n_rows, POOL) * (once + views * each)
            for once, each in (_PER_NODE_AND_CLUSTER, _PER_NODE_AND_CLASS)
        )
        return n_clusters * (per_cluster + views * _PER_CLUSTER_AND_VIEW) + n_classes * per_class

    def fits(self, n_clusters: int, n_classes: int = 0) -> bool:
        return not shortage(self.n_bytes(n_clusters, n_classes))

    def check(self, n_clusters: int, n_classes: int = 0) -> None:
        """Refuses more than the memory holds, and says how many it does."""
        if not (reason := shortage(self.n_bytes(n_clusters, n_classes))):
            return
        rows = f"{self.n_rows:,} rows" + (f" in {self.n_views} views" if self.n_views > 1 else "")
        count = max(n_clusters, n_classes)
        most = bisect_left(range(1, count), True, key=lambda each: not self.fits(each, each))
        remedy = "merge some" if n_classes > most else "lower n_clusters"
        raise ValueError(
            f"{n_classes if self.fits(n_clusters) else count:,} classes on {rows} {reason}: "
            f"at most {most:,} fit, so {remedy}, or take fewer rows"
        )

    def notices(self, n_clusters: int) -> list[str]:
        """A warning, if there is room for these clusters but not for an answer in each."""
        counts = range(1, n_clusters + 1)
        most = bisect_left(counts, True, key=lambda each: not self.fits(n_clusters, each))
        if most == n_clusters:
            return []
        return [f"The memory has room for answers in only {most:,} of the {n_clusters:,} classes."]


def check_table(n_rows: int, n_clusters: int, n_copies: int = 1) -> None:
    """Refuses so many copies of a table with a number for each row and cluster."""
    what = f"a table of {n_rows:,} rows by {n_clusters:,} clusters"
    check_available(8 * n_rows * n_clusters * n_copies, what)
