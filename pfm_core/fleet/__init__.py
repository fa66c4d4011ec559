"""Many units, each a case that its row changes."""
