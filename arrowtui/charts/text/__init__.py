"""Paint charts in characters."""
