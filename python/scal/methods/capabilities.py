"""What each method can do. Other code asks here, and never compares a method's name."""

from typing import NamedTuple

from scal import _checks

DEFAULT_METHOD = "committee"


class Capabilities(NamedTuple):
    """What a method takes and what it offers.

    Attributes
    ----------
    takes_views : whether it learns from several views, dense or sparse, which it scales itself.
        The others take one dense matrix exactly as it is given.
    takes_dask : whether it can leave a Dask array on its workers.
    takes_strategy : whether it has the paper's strategies, and a choice of where its subspaces lie.
    needs_graph : whether it clusters an affinity graph.
    adds_clusters : whether `n_clusters` is only a guess, which new classes may exceed.
    has_probabilities : whether its confidence is a probability, so that it can estimate its own
        accuracy and be pooled with guesses.
    usual_start : the `init` that it takes unless another is given; None if it finds its own.
    """

    takes_views: bool = False
    takes_dask: bool = False
    takes_strategy: bool = False
    needs_graph: bool = False
    adds_clusters: bool = False
    has_probabilities: bool = False
    usual_start: str | None = None


_BY_METHOD = {
    "committee": Capabilities(
        takes_views=True,
        takes_dask=True,
        adds_clusters=True,
        has_probabilities=True,
    ),
    "kscc": Capabilities(takes_dask=True, takes_strategy=True, usual_start="ksc"),
    "spectral": Capabilities(takes_strategy=True, needs_graph=True, usual_start="ssc"),
}
METHODS = tuple(_BY_METHOD)


def capabilities(method: object) -> Capabilities:
    """Those of the method with this name. Raises if there is none."""
    return _BY_METHOD[_checks.choice(method, "method", METHODS)]
