"""Asking a model for guesses: which rows to pay for, what to send, and how to read the replies."""
