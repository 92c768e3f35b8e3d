"""The tables of a project file, by format. docs/project-file.md describes them."""

APPLICATION_ID = int.from_bytes(b"SCAL", "big")

MEMO_TABLE = (
    "CREATE TABLE IF NOT EXISTS memos (kind TEXT, name TEXT, body TEXT NOT NULL, "
    "PRIMARY KEY (kind, name))"
)
"""Made when it is first needed."""

UPGRADES = (
    (
        f"PRAGMA application_id = {APPLICATION_ID}",
        "CREATE TABLE log (id INTEGER PRIMARY KEY AUTOINCREMENT, time TEXT NOT NULL, "
        "kind TEXT NOT NULL, body TEXT NOT NULL, checksum INTEGER NOT NULL)",
        "CREATE TABLE arrays (name TEXT, part INTEGER, content BLOB NOT NULL, "
        "checksum INTEGER NOT NULL, PRIMARY KEY (name, part))",
        *(
            f"CREATE TRIGGER never_{verb} BEFORE {verb} ON log "
            "BEGIN SELECT RAISE(ABORT, 'the log is append-only'); END"
            for verb in ("update", "delete")
        ),
    ),
    (
        "CREATE TABLE identifiers (event INTEGER, position INTEGER, row INTEGER NOT NULL, "
        "cells TEXT NOT NULL, PRIMARY KEY (event, position))",
    ),
    ("ALTER TABLE identifiers ADD COLUMN checksum INTEGER",),
    tuple(f"ALTER TABLE identifiers ADD COLUMN {name} TEXT" for name in ("numbers", "token")),
)
"""Entry n takes a file from format n to format n + 1. An empty file has format 0."""

FORMAT = len(UPGRADES)
