"""Changes to the site file of a running daemon: drafted, shown with their effects, written and undone."""
