"""The published studies on users' own files: power logs, response surfaces, yield and revenue."""
