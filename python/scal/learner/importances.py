"""What the answers showed to matter, by the user's own columns."""

from collections import defaultdict
from collections.abc import Sequence

from scal.features.fitted import Features
from scal.methods import Labeller


def importances(
    method: Labeller, features: Features, columns: Sequence[str] | None
) -> dict[str | int, float]:
    """Each column's share, largest first. `columns` names those of a bare matrix, if it can."""
    shares: dict[str | int, float] = defaultdict(float)
    by_feature = features.table.sources if features.table else {}
    by_view = {view: names for part in features.encoded for view, names in part.sources.items()}
    for view, found in method.importances().items():
        if names := by_view.get(view):
            for name in names:  # Columns of text are encoded as one, so they share equally.
                shares[name] += sum(found.values()) / len(names)
            continue
        names_by_feature = by_feature.get(view, columns)
        for feature, share in found.items():
            shares[names_by_feature[feature] if names_by_feature else feature] += share
    return dict(sorted(shares.items(), key=lambda pair: -pair[1]))
