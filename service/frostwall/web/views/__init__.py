"""What the pages show and the API returns, put together from a snapshot and the record."""
