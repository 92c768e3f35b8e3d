"""Which row an answer belongs to, whatever the features are and however the data has changed.

`describing` reduces a data set to `keys`, which `packing` stores. Between two sets of keys,
`alignment` pairs the columns, and `matching` pairs the rows on the weights from `evidence`.
`versions` keeps the result for each change of the data. docs/changing-data.md gives the rules.
"""

from scal.store.identity.identity import Identity, stored_identity
from scal.store.identity.keys import GONE
from scal.store.identity.versions import Versions, has_every_file

__all__ = ["GONE", "Identity", "Versions", "has_every_file", "stored_identity"]
