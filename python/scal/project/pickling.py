"""A learner as plain values for pickle. Another build of scal replays its steps on its rows."""

import warnings
from typing import Any

from scal import _checks
from scal._types import Views
from scal.features.fitted import Features
from scal.learner.model import Model
from scal.learner.steps import Step
from scal.methods import Settings, build, revive
from scal.methods.build_id import build_id
from scal.project.features import declare_classes
from scal.project.logged_features import BARE_MATRIX
from scal.project.origin import Origin
from scal.store.digests import views_digest
from scal.store.identity import Identity

FORMAT = 2


def state_of(origin: Origin, model: Model) -> dict[str, Any]:
    views = origin.views
    if views is not None and views_digest(views) != origin.digest:
        views = None
        warnings.warn(
            "X was changed after the learner was made, so only this build of scal can read this "
            "pickle. save() gives a file that every later build opens",
            stacklevel=2,
        )
    return {
        "format": FORMAT,
        "X": views,
        "features": (origin.features, origin.summary),
        "options": origin.settings.options(model.n_rows) | {"n_jobs": origin.n_jobs},
        "width": origin.width,
        "steps": list(map(tuple, model.steps)),
        "undone": list(map(tuple, model.undone)),
        "keys": origin.identity.bundles(),
        "build": build_id(),
        "cache": (origin.digest, model.startup(), model.latest_states()),
    }


def restored(state: dict[str, Any]) -> tuple[Origin, Model]:
    if state["format"] > FORMAT:
        raise ValueError("this learner was pickled by a newer scal: upgrade scal to read it")
    identity = Identity.from_bundles(state["keys"])
    options, views = dict(state["options"]), None if state["X"] is None else Views.of(state["X"])
    n_jobs, steps = options.pop("n_jobs", None), [Step(*step) for step in state["steps"]]
    n_rows, threads = len(identity), _checks.threads(n_jobs)
    settings = Settings.checked((n_rows, state["width"]), **options)
    if state["cache"] and state["build"] == build_id():
        digest, startup, states = state["cache"]
        model = Model(revive(startup, settings, threads), n_rows)
        model.resume(steps, states)
    elif views is not None:
        digest, model = views_digest(views), Model(build(views, settings, threads), n_rows)
        model.follow(steps)
    else:
        raise ValueError(
            "this learner was pickled without its rows, by another build of scal: unpickle it with "
            "that build and call save(), or fit it again"
        )
    model.undone = [Step(*step) for step in state["undone"]]
    features, summary = state["features"] or (Features(), BARE_MATRIX)
    origin = Origin(settings, n_jobs, state["width"], identity, features, summary, views, digest)
    return origin, declare_classes(model, settings, features, views)
