"""What users keep: saved analyses, trained models and evaluation summaries."""
