"""The terminal app (private)."""
