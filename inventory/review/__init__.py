"""Checks, comparisons and the pages that show them."""
