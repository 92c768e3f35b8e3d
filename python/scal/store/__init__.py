"""Typed steps, in memory or in a project file, and which row each belongs to."""
