"""What is true now: each sensor's state, each wall's standing and the verdict. All else only shows it."""
