"""A stand-in for a language model's server on the loopback address, which misbehaves on demand."""

import json
import re
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Event, Lock, Thread
from time import monotonic
from typing import NamedTuple

TOPICS = {"parcel": "delivery", "money": "refund"}
_SENTENCES = ["the courier lost parcel {} on its way", "I want my money back for order {}"]
TEXTS = [sentence.format(at) for at in range(30) for sentence in _SENTENCES]
CLASSES = list(TOPICS.values())
TRUTH = CLASSES * 30


class Request(NamedTuple):
    path: str
    headers: dict
    body: dict
    time: float

    @property
    def item(self):
        return self.body["messages"][-1]["content"]


def completion(text, reason="stop", **message):
    tokens = [{"token": token, "logprob": -0.1} for token in re.findall(r"\w+|\W", text or "")]
    choice = {
        "message": {"role": "assistant", "content": text, **message},
        "finish_reason": reason,
        "logprobs": {"content": tokens},
    }
    return 200, {"choices": [choice], "usage": {"prompt_tokens": 50, "completion_tokens": 5}}, {}


def by_topic(request):
    name = next((name for word, name in TOPICS.items() if word in str(request.item)), CLASSES[0])
    return completion(json.dumps({"class": name}))


def failure(status, message="it went wrong", **headers):
    return (
        status,
        {"error": {"message": message}},
        {k.replace("_", "-"): v for k, v in headers.items()},
    )


class StandIn(ThreadingHTTPServer):
    """`script` has a reply, or a function that gives one, for each of the first requests.

    A reply is a status, a body and headers; or "hang", "drip" or "drop".
    """

    daemon_threads = True

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.requests, self.script, self.usual = [], [], by_topic
        self.lock, self.is_over = Lock(), Event()


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        request, server = Request(self.path, dict(self.headers), body, monotonic()), self.server
        with server.lock:
            server.requests.append(request)
            reply = server.script.pop(0) if server.script else server.usual
        with suppress(OSError):  # The client may have given up.
            self._send(reply(request) if callable(reply) else reply)

    def _send(self, reply):
        if reply == "hang":
            self.server.is_over.wait()
            return
        status, body, headers = (200, None, {}) if isinstance(reply, str) else reply
        content = body if isinstance(body, bytes) else json.dumps(body).encode()
        self.send_response(status)
        for name, value in {"Content-Length": len(content) if body else 9999, **headers}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(content)
        while reply == "drip" and not self.server.is_over.wait(0.05):
            self.wfile.write(b" ")

    def log_message(self, *_):
        pass


@contextmanager
def serving():
    with StandIn() as server:
        Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.is_over.set()
            server.shutdown()
