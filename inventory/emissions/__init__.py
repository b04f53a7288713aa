"""The method, as pure functions. Mass is in kg."""
