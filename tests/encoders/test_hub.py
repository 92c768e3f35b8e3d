"""Downloads, from a stand-in for the hub on this machine."""

import hashlib
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import pytest
from huggingface_hub import constants

from scal.features.encoders import Unavailable, WrongKind, hub, picture_encoder, text_encoder

NAME, WEIGHTS = "publisher/tiny", "model.safetensors"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        file = server.folder / urlsplit(self.path).path.split("/", 5)[5]
        is_weights = file.suffix == ".safetensors"
        is_transfer = is_weights and self.command == "GET"
        server.requests.append(file.name)
        fault = server.once.pop((self.command, file.name), server.fault)
        if fault == "hangs":
            server.closing.wait()
            return
        content = file.read_bytes() if file.exists() else b""
        start = int(self.headers.get("Range", "0").strip("bytes=-")) if server.resumes else 0
        status = 206 if start else 200 if content else 404
        self.send_response(fault if isinstance(fault, int) else status)
        if not content:
            self.send_header("X-Error-Code", "EntryNotFound")
        if fault != "portal":
            self.send_header("X-Repo-Commit", server.commit)
        self.send_header("ETag", hashlib.sha256(content).hexdigest())
        size = 2**60 if fault == "huge" and is_weights else len(content) - start
        self.send_header("Content-Length", str(size))
        self.end_headers()
        if is_transfer:
            server.starts.append(start)
            spoiled = {"stalls": content[:100], "cuts": content[:100], "garbles": content[::-1]}
            content = (spoiled | {"breaks": content[: 2**17]}).get(fault, content)
        with suppress(ConnectionError):
            for at in range(start, len(content) if self.command == "GET" else 0, 2**16):
                self.wfile.write(content[at : at + 2**16])
                time.sleep(0.2 if fault == "drags" and is_transfer else 0)
        if fault == "stalls" and is_transfer:
            server.closing.wait()

    def do_CONNECT(self):
        self.send_error(407)

    do_HEAD = do_GET

    def log_message(self, *_):
        pass


@pytest.fixture
def server(bert, tmp_path, monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.folder, server.fault, server.requests = bert, None, []
        server.once, server.starts, server.resumes, server.commit = {}, [], False, "a" * 40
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
    [
        (403, "refused its config.json"),
        (503, "status 503"),
        ("hangs", "did not answer"),
        ("portal", "the answer was not the hub's"),
        ("huge", "the disk is too full; HF_HOME chooses"),
    ],
)
def test_a_hub_that_gives_nothing(server, monkeypatch, fault, reason):
    server.fault = fault
    if fault == "hangs":
        monkeypatch.setattr(hub, "SECONDS_TO_ANSWER", 0.5)
    with pytest.raises(Unavailable, match=f"could not fetch {NAME} .*{reason}"):
        text_encoder(NAME, [])


@pytest.mark.parametrize(
    ("fault", "reason"),
    [("stalls", "stalled"), ("cuts", "stalled|peer closed"), ("garbles", "arrived damaged")],
)
def test_a_broken_download_leaves_nothing_and_can_be_repeated(
    server, tmp_path, monkeypatch, fault, reason
):
    server.fault = fault
    with monkeypatch.context() as patch:
        patch.setattr(hub, "SECONDS_TO_RESUME", 2)
        with pytest.raises(Unavailable, match=reason):
            text_encoder(NAME, [])
    assert not list(tmp_path.glob("hub/**/model.safetensors"))
    server.fault = None
    assert text_encoder(NAME, []).encode_texts(["w1"], 1).any()


def fetch_weights(bert):
    """Whether they arrive as they are on the server."""
    folder = hub.fetch(NAME, [WEIGHTS])
    return (folder / WEIGHTS).read_bytes() == (bert / WEIGHTS).read_bytes()


def test_passing_faults_are_retried_and_a_broken_transfer_resumes(server, bert):
    (bert / WEIGHTS).write_bytes(bytes(range(256)) * 2**10)
    server.resumes, server.once = True, {("HEAD", WEIGHTS): 503, ("GET", WEIGHTS): "breaks"}
    assert fetch_weights(bert)
    assert server.starts == [0, 2**17]


def test_two_at_once_share_one_slow_download(server, bert, monkeypatch):
    (bert / WEIGHTS).write_bytes(bytes(20 * 2**16))
    server.fault = "drags"
    monkeypatch.setattr(hub, "SECONDS_TO_RESUME", 2.5)  # The whole download takes longer.
    with ThreadPoolExecutor() as pool:  # Each thread starts a process.
        assert all(pool.map(fetch_weights, [bert, bert]))
    assert server.starts == [0]


def test_a_new_commit_between_two_downloads(server):
    hub.fetch(NAME, ["config.json"])
    server.commit = "b" * 40
    folder = hub.fetch(NAME, ["config.json", WEIGHTS])
    assert {file.name for file in folder.iterdir()} == {"config.json", WEIGHTS}


def test_settings_that_cannot_be_fetched_are_named_once(server, monkeypatch, capsys):
    hub.fetch(NAME, ["config.json"])
    monkeypatch.setattr(constants, "HF_HUB_OFFLINE", True)
    for _ in range(2):
        hub.fetch(NAME, ["config.json"], ["sentence_bert_config.json"])
    assert capsys.readouterr().err.count("Could not fetch sentence_bert_config.json") == 1


def test_a_refused_token_is_named(server, monkeypatch):
    server.fault = 401
    monkeypatch.setenv("HF_TOKEN", "expired")
    with pytest.raises(Unavailable, match="refused your token"):
        text_encoder(NAME, [])


def test_a_disk_that_fills_up_is_named(server, bert, tmp_path):
    resource = pytest.importorskip("resource")
    (bert / WEIGHTS).write_bytes(bytes(2**21))
    server.resumes, before = True, resource.getrlimit(resource.RLIMIT_FSIZE)
    script = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (2**20, {before[1]}))"
    (site := tmp_path / "site").mkdir()
    (site / "sitecustomize.py").write_text(script)
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(site)
        with pytest.raises(Unavailable, match=r"cannot write to .*hub: .*HF_HOME"):
            fetch_weights(bert)
    assert fetch_weights(bert)


def test_a_proxy_is_used_and_its_refusal_is_named(server, bert, monkeypatch):
    for variable in ("no_proxy", "NO_PROXY", "all_proxy", "ALL_PROXY"):
        monkeypatch.delenv(variable, raising=False)
    for scheme in ("http", "https"):
        monkeypatch.setenv(f"{scheme}_proxy", f"http://127.0.0.1:{server.server_port}")
    with socket.socket() as deaf:  # Nothing listens here, so only the proxy can answer.
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("HF_ENDPOINT", f"https://127.0.0.1:{deaf.getsockname()[1]}")
        with pytest.raises(Unavailable, match="the proxy answered 407"):
            fetch_weights(bert)
        monkeypatch.setenv("HF_ENDPOINT", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        assert fetch_weights(bert)


def test_a_damaged_file_in_the_hubs_cache_comes_with_its_remedy(server, bert):
    (hub.fetch(NAME, ["config.json"]) / "config.json").write_text("{")
    with pytest.raises(ValueError, match=f"hf download {NAME} config.json --force-download"):
        text_encoder(NAME, [])
