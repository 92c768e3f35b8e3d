"""Defaults that the library shares with the command line, which must start without NumPy."""

DEFAULT_TARGET = 0.95
"""The share of right labels that `progress` aims for."""
DEFAULT_RISK = 0.05
"""The most that a job's chance of ever stating a false guarantee may be."""
GUESSES = 300
"""How many rows a model is asked about."""
REQUESTS_AT_ONCE, SECONDS_FOR_A_REPLY, MAX_REPLY_TOKENS = 4, 120.0, 1024
