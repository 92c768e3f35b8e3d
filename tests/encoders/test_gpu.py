"""The choice of a GPU and the way back from it, with a stand-in that computes on the CPU."""

import shutil
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from tiny_models import WORDS

from scal._progress import announce_once
from scal.features.encoders import text_encoder

CUDA, CPU = "CUDAExecutionProvider", "CPUExecutionProvider"
TEXTS = [" ".join(WORDS[:length]) for length in range(1, 10)]


def encode(folder):
    return text_encoder(folder, TEXTS).encode_texts(TEXTS, 2)


@pytest.fixture
def expected(bert, cache):
    vectors = encode(bert)
    shutil.rmtree(cache)
    return vectors


@pytest.fixture
def gpu(expected, monkeypatch):
    """Records what is `asked` of the runtime. `on_open` and `on_run` can spoil the GPU's part."""
    import onnxruntime  # Only after scal has turned off its telemetry.

    gpu = SimpleNamespace(offered=["TensorrtExecutionProvider", CUDA, CPU], asked=[], n_runs=0)
    gpu.on_open, gpu.on_run = (lambda names: names), (lambda vectors: vectors)

    class Session(onnxruntime.InferenceSession):
        def __init__(self, graph, options, providers, **keywords):
            super().__init__(graph, options, [CPU], **keywords)
            gpu.asked.append(providers)
            self.names = gpu.on_open([providers[0][0], CPU]) if providers != [CPU] else [CPU]

        def get_providers(self):
            return self.names

        def run(self, *arguments):
            (vectors,) = super().run(*arguments)
            gpu.n_runs += self.names != [CPU]
            return [vectors if self.names == [CPU] else gpu.on_run(vectors)]

    monkeypatch.setattr(onnxruntime, "get_available_providers", lambda: gpu.offered)
    monkeypatch.setattr(onnxruntime, "InferenceSession", Session)
    monkeypatch.delenv("SCAL_DEVICE")
    announce_once.cache_clear()
    return gpu


def test_an_offered_gpu_is_used_at_full_precision(gpu, bert, expected, capsys):
    assert_array_equal(encode(bert), expected)
    assert gpu.asked == [[CPU], [(CUDA, {"use_tf32": "0"}), CPU]]
    assert gpu.n_runs == len(TEXTS)
    assert capsys.readouterr() == ("", "Encoding on the GPU, with CUDA.\n")


def test_rounding_is_accepted(gpu, bert, expected):
    gpu.on_run = lambda vectors: vectors + np.float32(1e-5)
    assert 0 < np.abs(encode(bert) - expected).max() < 1e-4


@pytest.mark.parametrize(("offered", "device"), [(CUDA, "CPU"), ("AzureExecutionProvider", "")])
def test_the_cpu_needs_no_note(gpu, bert, monkeypatch, capsys, offered, device):
    gpu.offered = [offered, CPU]
    monkeypatch.setenv("SCAL_DEVICE", device)
    encode(bert)
    assert (gpu.asked, capsys.readouterr()) == ([[CPU]], ("", ""))


def test_an_unknown_device_is_refused(bert, monkeypatch):
    monkeypatch.setenv("SCAL_DEVICE", "cpus")
    with pytest.raises(ValueError, match="SCAL_DEVICE must be auto or cpu"):
        encode(bert)


def fail(_):
    raise RuntimeError("no device\nfurther lines")


def fall_back(_):
    print("*** EP Error ***")
    return [CPU]


@pytest.mark.parametrize(
    ("stage", "fault", "cause"),
    [
        ("on_open", fail, "no device"),
        ("on_open", fall_back, "its driver or libraries did not load"),
        ("on_run", fail, "no device"),
        ("on_run", lambda vectors: vectors * np.nan, "it gave NaN or infinite values"),
        ("on_run", lambda vectors: vectors.astype("f2"), "its vectors differ from the CPU's"),
    ],
)
def test_a_failing_gpu_costs_one_note(gpu, bert, expected, capsys, stage, fault, cause):
    setattr(gpu, stage, fault)
    assert_array_equal(encode(bert), expected)
    assert gpu.n_runs <= 1
    note = f"Encoding on the CPU, as CUDA failed ({cause}). SCAL_DEVICE=cpu skips the GPU.\n"
    assert capsys.readouterr() == ("", note)
    gpu.asked.clear()
    assert_array_equal(encode(bert), expected)
    assert gpu.asked == []


def test_a_gpu_that_fails_midway_loses_nothing(gpu, bert, expected, capsys):
    gpu.on_run = lambda vectors: vectors if gpu.n_runs < 4 else fail(vectors)
    assert_array_equal(encode(bert), expected)
    assert (gpu.n_runs, capsys.readouterr().err.count("on the CPU")) == (4, 1)


def test_longer_texts_are_compared_again(gpu, bert, expected):
    encoder = text_encoder(bert, TEXTS)
    encoder.encode_texts(TEXTS[:1], 1)
    gpu.on_run = lambda vectors: vectors + 1
    assert_array_equal(encoder.encode_texts(TEXTS[-1:], 1), expected[-1:])


def test_the_real_runtime_falls_back_when_it_lacks_the_provider(expected, bert, monkeypatch, capfd):
    import onnxruntime

    monkeypatch.delenv("SCAL_DEVICE")
    monkeypatch.setattr(onnxruntime, "get_available_providers", lambda: ["DmlExecutionProvider"])
    with pytest.warns(UserWarning, match="not in available provider"):
        assert_array_equal(encode(bert), expected)
    out, error = capfd.readouterr()
    assert (out, error.count("\n")) == ("", 1)
    assert "as Dml failed" in error
