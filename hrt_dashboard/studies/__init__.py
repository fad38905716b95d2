"""Work on many recordings at once: training, evaluation, cohorts."""
