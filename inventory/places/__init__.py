"""Korea's towns, their names and codes, and the user's own regions."""
