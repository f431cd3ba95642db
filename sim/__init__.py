"""The simulated bench: one plant behind instruments that parse the real command languages."""
