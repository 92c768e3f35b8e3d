"""Downloads, from a stand-in for the hub on this machine."""

import hashlib
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from huggingface_hub import constants

from scal.features.encoders import Unavailable, WrongKind, hub, picture_encoder, text_encoder

NAME = "publisher/tiny"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        file = self.server.folder / self.path.split("/", 5)[5]
        fault, is_weights = self.server.fault, file.suffix == ".safetensors"
        self.server.requests.append(file.name)
        if fault == "hangs":
            self.server.closing.wait()
            return
        content = file.read_bytes() if file.exists() else b""
        self.send_response(fault if isinstance(fault, int) else 200 if content else 404)
        if not content:
            self.send_header("X-Error-Code", "EntryNotFound")
        self.send_header("X-Repo-Commit", "a" * 40)
        self.send_header("ETag", hashlib.sha256(content).hexdigest())
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        if self.command == "GET":
            with suppress(ConnectionError):
                self.wfile.write(content[:100] if fault and is_weights else content)
            if fault == "stalls" and is_weights:
                self.server.closing.wait()

    do_HEAD = do_GET

    def log_message(self, *_):
        pass


@pytest.fixture
def server(bert, tmp_path, monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.folder, server.fault, server.requests = bert, None, []
        server.closing = threading.Event()
        monkeypatch.setenv("HF_ENDPOINT", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("HF_HOME", str(tmp_path / "home"))
        monkeypatch.setenv("HF_HUB_ETAG_TIMEOUT", "100000")
        monkeypatch.setenv("HF_HUB_DOWNLOAD_TIMEOUT", "100000")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        for variable in ("HF_HUB_OFFLINE", "TRANSFORMERS_OFFLINE", "HF_TOKEN"):
            monkeypatch.delenv(variable, raising=False)
        monkeypatch.setattr(constants, "HF_HUB_CACHE", str(tmp_path / "hub"))
        monkeypatch.setattr(constants, "HF_HUB_OFFLINE", False)
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.closing.set()
        server.shutdown()


def test_a_model_is_downloaded_once_and_named(server, bert, capsys):
    assert text_encoder(NAME, []).weights_hash == text_encoder(bert, []).weights_hash
    assert capsys.readouterr().err == f"Downloading {NAME} (0 MB)...\n"
    server.requests.clear()
    assert text_encoder(NAME, []).encode_texts(["w1"], 1).any()
    assert server.requests == []


def test_no_weights_are_fetched_for_the_wrong_kind(server):
    with pytest.raises(WrongKind):
        picture_encoder(NAME)
    assert set(server.requests) == {"config.json"}


def test_a_model_without_safetensors_is_refused(server, bert):
    (bert / "model.safetensors").unlink()
    with pytest.raises(ValueError, match=r"has no model\.safetensors"):
        text_encoder(NAME, [])


def test_offline_mode_asks_nothing(server, monkeypatch):
    monkeypatch.setattr(constants, "HF_HUB_OFFLINE", True)
    with pytest.raises(Unavailable, match=r"facebook/dinov2-small \(HF_HUB_OFFLINE.*--encoder"):
        picture_encoder(None)
    with pytest.raises(Unavailable, match="all-MiniLM-L6-v2"):
        text_encoder(None, ["Where is my card?"])
    with pytest.raises(Unavailable, match="multilingual"):
        text_encoder(None, ["Wo ist meine Karte?"])
    assert server.requests == []


def test_a_refused_connection(server):
    server.shutdown()
    server.socket.close()
    with pytest.raises(Unavailable, match="refused"):
        text_encoder(NAME, [])


@pytest.mark.parametrize(
    ("fault", "reason"),
    [(403, "refused its config.json"), (503, "status 503"), ("hangs", "did not answer")],
)
def test_a_hub_that_gives_nothing(server, monkeypatch, fault, reason):
    server.fault = fault
    if fault == "hangs":
        monkeypatch.setattr(hub, "SECONDS_TO_ANSWER", 0.5)
    with pytest.raises(Unavailable, match=f"could not fetch {NAME} .*{reason}"):
        text_encoder(NAME, [])


@pytest.mark.parametrize("fault", ["stalls", "cuts"])
def test_a_broken_download_leaves_nothing_and_can_be_repeated(server, tmp_path, monkeypatch, fault):
    server.fault = fault
    with monkeypatch.context() as patch:
        patch.setattr(hub, "SECONDS_TO_RESUME", 2)
        with pytest.raises(Unavailable, match="stalled"):
            text_encoder(NAME, [])
    assert not list(tmp_path.glob("hub/**/model.safetensors"))
    server.fault = None
    assert text_encoder(NAME, []).encode_texts(["w1"], 1).any()
