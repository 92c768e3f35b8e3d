from contextlib import ExitStack

import pytest
from faces import draw_faces
from starlette.testclient import TestClient

import scal
from scal.project import Project
from scal.web.app import ServerState, application
from scal.web.pictures import Pictures
from scal.web.shared_project import SharedProject

ORIGIN = "http://127.0.0.1:8000"


class Client(TestClient):
    """Talks to the application in this process, as the page would."""

    def __init__(self, server_state, project=None):
        super().__init__(application(server_state, "token"), base_url=f"{ORIGIN}/token/")
        self.project = project

    def state(self):
        return self.get("api/state").json()

    def step(self, action, **fields):
        body = {"action": action, "revision": self.project.revision} | fields
        return self.post("api/steps", json=body, headers={"Origin": ORIGIN})


@pytest.fixture
def classes(tmp_path):
    """The class of each image in tmp_path / "faces"."""
    return draw_faces(tmp_path / "faces")


@pytest.fixture
def connect(tmp_path):
    with ExitStack() as stack:

        def connect(path, shape=None):
            dataset = scal.read(path)
            settings = {"n_clusters": 3, "random_state": 0, "n_jobs": 1}
            project = stack.enter_context(Project.open(tmp_path / "p.scal", dataset, **settings))
            return Client(
                ServerState(project=SharedProject(project, path.name, Pictures(dataset, shape))),
                project,
            )

        yield connect


@pytest.fixture
def client(connect, classes, tmp_path):
    return connect(tmp_path / "faces")


@pytest.fixture
def starting():
    """A client of a server that has no project yet."""
    return Client(ServerState("Reading faces"))
