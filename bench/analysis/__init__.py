"""From the record to windows, tables and figures. Pure functions, but for `results`."""
