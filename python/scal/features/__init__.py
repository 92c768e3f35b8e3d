"""Items as numbers. Nothing here knows of file formats."""
