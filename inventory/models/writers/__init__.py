"""A writer for each model. Units change here and nowhere else on the way out."""
