"""Grids, and the sparse weights from towns to their cells."""
