"""A model's grid, from whichever file the modeller has."""
