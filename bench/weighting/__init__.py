"""Schemes, weighted efficiencies, and weights derived from a site's weather or a log."""
