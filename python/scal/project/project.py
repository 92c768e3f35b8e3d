"""A learner whose every step is on disk. The command line and the labelling page use it."""

from scal.project.auditing import Auditing
from scal.project.dealing import Dealing
from scal.project.encoding import Encoding
from scal.project.team import Team


class Project(Auditing, Dealing, Encoding, Team):
    """Made by `open`. Rows are those of the input. Threads and processes may share a project.

    A step is on disk when its call returns. Other processes' steps are read before each step, and
    by `refresh`. A step with `expected` raises `Conflict` unless that is still the `revision`.
    Steps and reads of the log never wait for the model: see `pinned_model`.
    """
