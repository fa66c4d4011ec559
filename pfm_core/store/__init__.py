"""Content-addressed artifacts and the record of each run."""
