"""Where a run's numbers came from, and getting them again."""
