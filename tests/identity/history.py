"""A project's versions with no model around them, which is all that matching needs."""

import csv
from contextlib import closing
from pathlib import Path

import scal
from scal.store.database import Database
from scal.store.identity import Identity, Versions


class History:
    """A project file that is opened afresh with each version of the data, as a command does."""

    def __init__(self, folder):
        self.folder, self.logged = Path(folder), []
        self.path = self.folder / "data.scal"
        self.path.touch()
        self._database = None

    def open(self, dataset, *, log=True):
        """The `Versions` as they are before the data set is logged. They last until the next."""
        self.close()
        self._database = database = Database(self.path)
        database.run("PRAGMA synchronous = OFF")
        versions = Versions(database, Identity.of(dataset))
        versions.logged = list(self.logged)
        if log and not versions.is_present_last:
            with database.writing():
                versions.log_present()
            self.logged.append(versions.present)
        return versions

    def read(self, header, rows, **options):
        """A table by way of a real file."""
        file = self.folder / "data.csv"
        with file.open("w", newline="", encoding="utf-8") as stream:
            csv.writer(stream).writerows([header, *rows])
        return scal.read(file, **{"header": 1, "delimiter": ","} | options)

    def close(self):
        if self._database:
            self._database.close()


def places_between(folder, *datasets):
    """Where the rows of the first data set are in the last, after a project has seen them all."""
    with closing(History(folder)) as history:
        for dataset in datasets:
            versions = history.open(dataset)
        return versions.places(history.logged[0]).tolist()
