"""Results in, sentences and formatted numbers out."""
