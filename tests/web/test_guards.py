import re

import pytest

from scal.web.guards import MAX_BODY_BYTES, MAX_SELECTION_BYTES

OWN = {"Origin": "http://127.0.0.1:8000"}


@pytest.mark.parametrize("path", ["/", "/api/status", "/toke/", "/tokens/", "/é/", "/x/token/"])
def test_the_token_is_needed(starting, path):
    reply = starting.get(f"http://127.0.0.1:8000{path}")
    assert (reply.status_code, "printed" in reply.text) == (403, True)


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("127.0.0.1:8000", 200),
        ("localhost:9000", 200),
        ("example.org", 403),
        ("127.0.0.1.example.org", 403),
        ("localhost:8000@example.org", 403),
        ("", 403),
    ],
)
def test_only_loopback_names_are_served(starting, host, status):
    assert starting.get("", headers={"Host": host}).status_code == status


def test_every_route_is_guarded(client):
    (mount,) = client.app._app.routes
    values = {"row": "0", "start": "0", "tab": "one", "suffix": ".csv", "file": "main.js"}
    client.step("answer", row=0, name="a")
    assert len(mount.routes) > 20
    for route in mount.routes:
        path = re.sub(r"{(\w+).*?}", lambda found: values[found[1]], route.path) + "?class=a"
        method = "POST" if "POST" in route.methods else "GET"

        def status(token="token", path=path, method=method, **headers):
            address = f"{OWN['Origin']}/{token}{path}"
            return client.request(method, address, headers=OWN | headers).status_code

        assert status() in (200, 400), path
        assert status(token="other") == 403, path
        assert status(Host="example.org", Origin="http://example.org") == 403, path
        assert status(Origin="http://example.org") == 403, path


def test_a_step_must_come_from_the_page(client):
    step = {"action": "skip", "row": 0, "revision": client.project.revision}
    for origin in ("null", "http://example.org", "http://127.0.0.1:8001"):
        assert client.post("api/steps", json=step, headers={"Origin": origin}).status_code == 403
        assert client.get("api/state", headers={"Origin": origin}).status_code == 403
    assert client.post("api/steps", json=step).status_code == 403
    assert client.project.skipped == []
    assert client.post("api/steps", json=step, headers=OWN).status_code == 200


def test_requests_are_limited_in_size(starting):
    def status(content, path="api/steps"):
        return starting.post(path, content=content, headers=OWN).status_code

    assert status(b" " * MAX_BODY_BYTES) == 400
    assert status(b" " * (MAX_BODY_BYTES + 1)) == 413
    assert status(iter([b"{}"])) == 411
    assert status(b" " * (MAX_SELECTION_BYTES + 1), "api/tabs/one/steps") == 413


@pytest.mark.parametrize("path", ["", "main.js", "api/status", "absent", "http://127.0.0.1:8000/"])
def test_every_reply_has_the_policy(starting, path):
    headers = starting.get(path).headers
    policy = headers["content-security-policy"]
    assert policy.startswith("default-src 'none'")
    assert "unsafe" not in policy
    assert headers["x-content-type-options"] == "nosniff"


def test_nothing_is_served_by_path(client):
    assert client.get("api/rows/0/picture").status_code == 200
    for path in ("..%2Fapp.py", "%2E%2E", "api/rows/00.png/picture", "api/labels.scal"):
        assert client.get(path).status_code == 404
    for row in (-1, 15, 10**30):
        assert client.get(f"api/rows/{row}/picture").status_code == 404
        assert 400 <= client.get(f"api/rows/{row}").status_code <= 404
