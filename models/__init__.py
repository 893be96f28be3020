"""All that knows about sound. `models.analysis.analyse` is the way in."""

from importlib import import_module

if __name__ == "models":  # the old name, found in a checkout
    import_module("earmark._old_names").alias(__name__)
