"""A part that the user puts together from a geometry, a growth law and loads."""
