"""Where release 0.1.0 had the weights that `publish` takes. They are in `gridding` now."""
