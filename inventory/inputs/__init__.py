"""One short reader for each input of a run."""
