"""Files in, recordings out; and the exports."""
