"""A run's folder: staging, the manifest, the stored data, and a writer for each file."""
