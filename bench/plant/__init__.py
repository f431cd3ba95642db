"""A plant's yield by converter topology, from its modules, shading, weather and efficiency maps."""
