"""The files of fibre-optic instruments, as they are written. Each format is known by its content."""
