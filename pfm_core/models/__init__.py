"""One package a component, each behind the same protocol."""
