"""Tables, weather, averaged days, ramps and PV curves. Imports nothing else of pvbench."""
