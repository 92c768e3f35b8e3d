"""`python -m scal`, which runs the command line."""

from scal.cli import main

main()
