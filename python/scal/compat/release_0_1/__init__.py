"""The reader of scal 0.1's pickles. Its layouts are those of that release, and never change."""
