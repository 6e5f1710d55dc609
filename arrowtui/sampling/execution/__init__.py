"""Where and when batches of replicates run."""
