"""Arrays in, frozen results out. No files, no plots, no global state."""
