"""From an experiment to estimates (private): batches, tallies and the runner."""
