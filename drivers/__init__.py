"""Talking to instruments. Imports nothing else of pvbench."""
