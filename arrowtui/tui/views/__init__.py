"""The five views, and their parts."""
