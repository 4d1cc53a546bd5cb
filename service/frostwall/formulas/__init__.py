"""Closed-form engineering: numbers in, numbers out."""
