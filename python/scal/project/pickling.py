"""A learner as plain values for pickle. Another build of scal replays its steps on its rows."""

import warnings
from typing import Any

from scal import _checks
from scal.learner.model import Model
from scal.learner.steps import Step
from scal.methods import Settings, build, revive
from scal.methods.build_id import build_id
from scal.project.digests import matrix_digest
from scal.project.identity.keys import RowKeys
from scal.project.identity.rows import Identity
from scal.project.origin import Origin

FORMAT = 2


def state_of(origin: Origin, model: Model) -> dict[str, Any]:
    identity, X = origin.check_is_in_memory(), origin.X
    if X is not None and matrix_digest(X) != origin.digest:
        X = None
        warnings.warn(
            "X was changed after the learner was made, so only this build of scal can read this "
            "pickle. save() gives a file that every later build opens",
            stacklevel=2,
        )
    return {
        "format": FORMAT,
        "X": X,
        "options": origin.settings.options(model.n_rows) | {"n_jobs": origin.n_jobs},
        "steps": list(map(tuple, model.steps)),
        "undone": list(map(tuple, model.undone)),
        "keys": [keys.arrays() for keys in identity.keys],
        "build": build_id(),
        "cache": (origin.shape, origin.digest, model.startup(), model.latest_states()),
    }


def restored(state: dict[str, Any]) -> tuple[Origin, Model]:
    if state["format"] > FORMAT:
        raise ValueError("this learner was pickled by a newer scal: upgrade scal to read it")
    X, options = state["X"], dict(state["options"])
    n_jobs, steps = options.pop("n_jobs", None), [Step(*step) for step in state["steps"]]
    threads = _checks.threads(n_jobs)
    if state["cache"] and state["build"] == build_id():
        shape, digest, startup, states = state["cache"]
        settings = Settings.checked(shape, **options)
        model = Model(revive(startup, settings, threads), shape[0])
        model.resume(steps, states)
    elif X is not None:
        shape, digest = X.shape, matrix_digest(X)
        settings = Settings.checked(shape, **options)
        model = Model(build(X, settings, threads), shape[0])
        model.follow(steps)
    else:
        raise ValueError(
            "this learner was pickled without its rows, by another build of scal: unpickle it with "
            "that build and call save(), or fit it again"
        )
    model.undone = [Step(*step) for step in state["undone"]]
    identity = Identity([RowKeys.from_arrays(arrays) for arrays in state["keys"]])
    return Origin(settings, n_jobs, shape, identity, X, digest), model
