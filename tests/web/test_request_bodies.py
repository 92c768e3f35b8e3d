"""Whatever a step's body holds, the server takes it or explains, and never fails."""

import asyncio
import json
import random

import pytest

from scal.web.steps import FIELDS, TAB_FIELDS

OWN = {"Origin": "http://127.0.0.1:8000"}
VALUES = {
    int: [0, 1, 2, -1, 15, 2**63, -(10**30)],
    str: ["a", "b", "A ", "1.0", "1e999", "", "\ud800", "\0", "٣", "²", "9" * 5000],
    float: [0.9, 0.0, 1.0, -0.5, 95.0, 1e-300, float("nan"), float("inf")],
    bool: [True, False],
    list: [[], [], [1], ["a", "b"], [[1]], [None], [99], [True], [{}]],
    dict: [{}, {"a": [1, 2]}, {"b": [4], "a": [4]}, {"": [1]}, {"a": 1}, {"a": [99]}, {"a": [0.5]}],
}
STRAYS = [None, True, 0.5, float("nan"), [], {}, [[1]], "undo", 3]


def random_body(rng, actions, common):
    action = rng.choice(list(actions))
    step = {"action": action} | common
    step |= {name: rng.choice(VALUES[kind]) for name, kind in actions[action].items()}
    if rng.random() < 0.2:
        step[rng.choice([*step, "extra"])] = rng.choice(STRAYS)
    body = bytearray(json.dumps(step if rng.random() < 0.9 else rng.choice(STRAYS)).encode())
    if rng.random() < 0.2:
        body[rng.randrange(len(body))] = rng.randrange(256)
    return bytes(body)


@pytest.mark.parametrize("path", ["api/steps", "api/tabs/one/steps"])
def test_a_random_step_is_taken_or_refused_without_a_trace(client, path):
    rng, statuses = random.Random(0), set()
    client.step("answer", row=3, name="a")
    for turn in range(200):
        seen = client.project.revision
        if path == "api/steps":
            body = random_body(rng, FIELDS, {"revision": seen})
        else:
            annotator = rng.choice(["", "", "annotator-a", "annotator-b", " ", "\0"])
            body = random_body(rng, TAB_FIELDS, {"id": str(turn), "annotator": annotator})
        reply = client.post(path, content=body, headers=OWN)
        statuses.add(reply.status_code)
        if not reply.is_success:
            assert (client.project.revision, len(reply.text.splitlines())) == (seen, 1), body
    assert {200, 400} <= statuses <= {200, 400, 404, 409}


def test_a_tab_that_closes_in_mid_step_is_no_failure(starting):
    sent = []

    async def receive():
        return {"type": "http.disconnect"}

    async def send(message):
        sent.append(message)

    headers = [(b"host", b"localhost"), (b"origin", b"http://localhost"), (b"content-length", b"9")]
    scope = {"type": "http", "method": "POST", "path": "/token/api/steps", "headers": headers}
    asyncio.run(starting.app(scope, receive, send))
    assert sent[0]["status"] == 400
