"""Files for air-quality models: one writer for each, on a common plan."""
