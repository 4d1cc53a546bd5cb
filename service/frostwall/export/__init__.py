"""Readings as CSV and as workbooks."""
