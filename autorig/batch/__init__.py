"""Rigging a folder. `run.py` has the steps in order.

The command's own process only walks, compares and reports. Characters are rigged in worker processes, and
only `attempt.py`, which runs there, imports the pipeline.
"""
