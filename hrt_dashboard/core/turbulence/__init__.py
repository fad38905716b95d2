"""The classical indices, their uncertainty, the sham test, denoising and local physiology."""
