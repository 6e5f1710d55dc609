"""What replicates add up to, and the estimates that follow."""
