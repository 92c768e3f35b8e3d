"""A learner whose every step is on disk. The command line and the labelling page use it.

`Project` has no code of its own. Each of its jobs is a class, which extends the one that it needs:

    ProjectFile             opening, the settings, the log and its lock
      Remembering           reading options, and the notes that were shown
      Answering             steps, and the answers that they add up to
        Team                disagreements and agreement
        Modelling           the model, and all that is read from it
          Auditing          measuring the accuracy
          HandingOut        the rows of each sheet of questions
          Encoding          models of a sample, until every row is encoded

Only `_set_up`, `close` and `_made_views` are ever overridden.
"""

from scal.project.auditing import Auditing
from scal.project.encoding import Encoding
from scal.project.handing_out import HandingOut
from scal.project.remembered import Remembering
from scal.project.team import Team


class Project(Auditing, HandingOut, Encoding, Team, Remembering):
    """Made by `open`. Rows are those of the input. Threads and processes may share a project.

    A step is on disk when its call returns. Other processes' steps are read before each step, and
    by `refresh`. A step with `expected` raises `Conflict` unless that is still the `revision`.
    Steps and reads of the log never wait for the model: see `pinned_model`.
    """
