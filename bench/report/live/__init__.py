"""The live page of a run in progress."""
