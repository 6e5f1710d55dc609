"""Lines of descent that do not affect each other.

`equations` gives their generating functions, and `flow` follows those back through a schedule. `branching` solves for
survival with them, and `safety` says how large a sampled population must be to count as safe.
"""
