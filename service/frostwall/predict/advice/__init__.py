"""Advice for planning: blind spots, and the coolant for holding. It informs, and changes no limit."""
