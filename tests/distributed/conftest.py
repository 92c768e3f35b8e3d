import pytest


@pytest.fixture(scope="session")
def cluster():
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
    with (
        distributed.LocalCluster(processes=True, dashboard_address=None, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def on_workers(cluster):
    import dask

    # By name, since Dask pickles its settings to replace a worker.
    with dask.config.set(scheduler="distributed"), cluster.as_current():
        yield cluster


@pytest.fixture(autouse=True)
def in_this_process():
    """The same tasks without a cluster's delays, for the tests that make hundreds of passes."""
    import dask

    with dask.config.set(scheduler="synchronous"):
        yield
