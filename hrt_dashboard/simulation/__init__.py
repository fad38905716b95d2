"""The extended IPFM model and the lumped cardiovascular model."""
