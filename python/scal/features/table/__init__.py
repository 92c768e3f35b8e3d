"""The columns of a table as features: their roles, their values and their scaling."""

from scal.features.table.features import TableFeatures
from scal.features.table.images import image_paths

__all__ = ["TableFeatures", "image_paths"]
