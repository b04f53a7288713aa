"""One module for each file format. Units change here and nowhere else on the way out."""
