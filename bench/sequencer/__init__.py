"""The only code that acts: it plays the steps, records, and leaves the bench safe."""
