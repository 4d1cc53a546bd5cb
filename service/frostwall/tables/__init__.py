"""The one place where users' files are decoded, and where tables are written for them."""
