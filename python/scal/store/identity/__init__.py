"""Which row an answer belongs to, whatever the features are."""
