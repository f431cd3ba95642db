"""run.sqlite: the raw record of a run."""
