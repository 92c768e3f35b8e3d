"""Defaults that the library shares with the command line, which must start without NumPy."""

DEFAULT_TARGET = 0.95
"""The share of right labels that `progress` aims for."""
DEFAULT_RISK = 0.05
"""The most that a job's chance of ever stating a false guarantee may be."""
