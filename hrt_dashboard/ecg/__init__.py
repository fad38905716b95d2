"""A waveform in; labelled beats and barred stretches out."""
