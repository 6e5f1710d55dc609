"""Experiments along the values of a setting."""
