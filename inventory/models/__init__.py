"""The second pipeline: from a stored run to the files of an air-quality model."""
