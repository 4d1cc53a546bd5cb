"""The daily report: what a day's record shows, as a PDF to be signed."""
