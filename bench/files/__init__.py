"""Reading YAML files, finding the shipped ones, and writing files safely."""
