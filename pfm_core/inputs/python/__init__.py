"""Python's values as the text and files that a user could have written, so that both are read and recorded alike."""
