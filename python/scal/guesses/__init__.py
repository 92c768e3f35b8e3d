"""Fallible sources of labels, which give way to a person's answers."""
