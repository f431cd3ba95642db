"""Procedures: each turns ratings and options into steps, and touches nothing."""
