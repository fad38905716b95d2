"""ECG files, read from disk a part at a time. Nothing here is imported for a file of beats."""
