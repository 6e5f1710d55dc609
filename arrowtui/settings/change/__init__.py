"""Lay plain settings over earlier ones. What comes out holds whole settings only."""
