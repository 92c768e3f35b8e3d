"""Opens what scal 0.1 pickled.

The layouts here are those of that release and never change. Nothing here imports the rest of scal.
"""
