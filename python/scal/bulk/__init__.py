"""Labels files that no one process can hold, piece by piece on Dask's workers.

A piece is the rows of one task, and only a reference to them until a worker reads it, a batch at a
time. A task depends on nothing but its piece and the model, so Dask redoes those of a lost worker.
"""

from scal._extras import require

require("dask.array", "dask")
require("pyarrow.parquet", "parquet")
