"""What the thermal model means for a site: its design, its limits, and how its wall stands."""
