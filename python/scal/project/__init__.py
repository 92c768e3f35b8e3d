"""Answers on disk: the database, its log, the cached model, and which row is which."""
