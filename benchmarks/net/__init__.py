"""Small experiments, drawn with every setting in combination, against a chain that lists every state.

`drawing` makes the settings, and `checks` compares. The other modules answer with no code of arrowtui's.
"""
