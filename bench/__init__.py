"""pvbench: a controller for a PV inverter test bench."""
