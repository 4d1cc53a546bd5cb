"""Who is told, how, and in which order."""
