import pytest
from tiny_models import write_bert, write_dinov2

from scal.features.encoders.runtime import Network


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SCAL_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("SCAL_DEVICE", "cpu")
    return tmp_path / "cache"


@pytest.fixture
def bert(tmp_path):
    return write_bert(tmp_path / "bert")


@pytest.fixture
def dinov2(tmp_path):
    return write_dinov2(tmp_path / "dinov2")


@pytest.fixture
def batches(monkeypatch):
    """The number of items in each batch that a network has run."""
    sizes, run = [], Network.run

    def counted_run(network, batch):
        sizes.append(len(batch))
        return run(network, batch)

    monkeypatch.setattr(Network, "run", counted_run)
    return sizes
