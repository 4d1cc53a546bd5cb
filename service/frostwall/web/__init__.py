"""The pages, the API and the report."""
