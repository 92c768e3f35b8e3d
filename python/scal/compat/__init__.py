"""What only the pickles and project files of earlier releases need.

Nothing here imports the rest of scal.
"""
