"""A graph on a GPU, for as long as that works and gives the CPU's vectors."""

import io
import os
import threading
from collections.abc import Callable
from contextlib import redirect_stdout
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scal._progress import announce_once
from scal.features.encoders.protocol import Vectors
from scal.features.matrices import unit_rows

# ONNX Runtime's providers, the best first, with their options. Those that compile a graph anew
# for each shape of batch, or cannot run its attention, are left out: TensorRT, MIGraphX, Core ML.
PROVIDERS: dict[str, dict[str, str]] = {
    "CUDAExecutionProvider": {"use_tf32": "0"},  # TF32 would round products to 10 bits.
    "ROCMExecutionProvider": {},
    "DmlExecutionProvider": {},
}
# Between unit vectors. Rounding in float32 stays well below it, and half precision does not.
MAX_DISTANCE = 1e-4
_WARNINGS, _FATAL_ERRORS = 2, 4
# DirectML allows one call at a time, and a GPU gains little from more.
_lock = threading.Lock()

Run = Callable[[NDArray[Any]], Vectors]


def offered_provider(runtime: Any) -> str | None:
    """The GPU provider that the module `runtime` was built with, unless the user wants none."""
    device = os.environ.get("SCAL_DEVICE", "").lower() or "auto"
    if device not in ("auto", "cpu"):
        raise ValueError(f"SCAL_DEVICE must be auto or cpu, not {device!r}")
    offered = runtime.get_available_providers() if device == "auto" else ()
    return next((provider for provider in PROVIDERS if provider in offered), None)


class Gpu:
    """A graph's session on a GPU. After any fault, it says so once and leaves all to the CPU.

    Its vectors share the cache with the CPU's, so it is compared with the CPU on its first batch,
    and whenever texts are twice or half as long as before, for which it may pick other kernels.
    """

    def __init__(self, runtime: Any, provider: str, open_session: Callable[[Any], Any]) -> None:
        self._name = provider.removesuffix("ExecutionProvider")
        self._compared_sizes: set[int] = set()
        self._session = None
        try:
            with _lock:
                self._session = _quietly_opened(runtime, provider, open_session)
        except Exception as error:  # The runtime's errors share no other base class.
            self._give_up(error)

    def run(self, batch: NDArray[Any], on_cpu: Run) -> Vectors:
        with _lock:
            vectors, size = self._attempt(batch), batch.shape[1].bit_length()
            if vectors is not None and size not in self._compared_sizes:
                expected = on_cpu(batch)
                if _are_alike(vectors, expected):
                    self._compared_sizes.add(size)
                    announce_once(f"Encoding on the GPU, with {self._name}.")
                else:
                    self._give_up("its vectors differ from the CPU's")
                return expected
        return on_cpu(batch) if vectors is None else vectors

    def _attempt(self, batch: NDArray[Any]) -> Vectors | None:
        if self._session is None:
            return None
        inputs = {self._session.get_inputs()[0].name: batch}
        try:
            vectors: Vectors = self._session.run(None, inputs)[0]
        except Exception as error:
            self._give_up(error)
            return None
        if np.isfinite(vectors).all():
            return vectors
        self._give_up("it gave NaN or infinite values")
        return None

    def _give_up(self, cause: object) -> None:
        self._session = None
        # The runtime puts its own source file and function before the cause.
        reason = str(cause).strip().partition("\n")[0][-150:]
        announce_once(
            f"Encoding on the CPU, as {self._name} failed ({reason}). "
            "SCAL_DEVICE=cpu skips the GPU."
        )


def _quietly_opened(runtime: Any, provider: str, open_session: Callable[[Any], Any]) -> Any:
    """A session on this provider, opened with the runtime's messages held back.

    The runtime reports a missing driver at length, partly on standard output, and goes on.
    """
    runtime.set_default_logger_severity(_FATAL_ERRORS)
    try:
        with redirect_stdout(io.StringIO()):
            if provider == "CUDAExecutionProvider" and hasattr(runtime, "preload_dlls"):
                runtime.preload_dlls()  # Finds the CUDA libraries that pip installed.
            session = open_session((provider, PROVIDERS[provider]))
    finally:
        runtime.set_default_logger_severity(_WARNINGS)
    if provider not in session.get_providers():
        raise OSError("its driver or libraries did not load")
    return session


def _are_alike(vectors: Vectors, expected: Vectors) -> bool:
    distances = np.linalg.norm(unit_rows(vectors) - unit_rows(expected), axis=-1)
    return bool(distances.max() <= MAX_DISTANCE)
