import os
import signal
from pathlib import Path

import matplotlib
import pytest
from hypothesis import HealthCheck, settings

matplotlib.use("Agg")
# A shell's background job ignores Ctrl-C, and so would the children that tests send it to.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Keeps the tests, and the processes that they start, out of the user's cache.

    A test that needs a pretrained model names it.
    """
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SCAL_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("SCAL_ENCODER", "none")
        yield


@pytest.fixture(scope="session")
def data():
    """The folder of public benchmarks."""
    if not (folder := os.environ.get("SCAL_DATA")):
        pytest.skip("set SCAL_DATA to the folder of public benchmarks")
    assert Path(folder).is_dir(), f"SCAL_DATA is {folder}, which is not a folder"
    return Path(folder).resolve()
