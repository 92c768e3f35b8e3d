"""The one loop: items, a store of steps, a goal, and a model that follows the steps."""

from scal.job.job import Job
from scal.job.project import Project

__all__ = ["Job", "Project"]
