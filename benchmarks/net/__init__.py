"""Small experiments, drawn with every setting in combination, against a chain that lists every state.

`drawing` makes the settings. `events` and `chain` answer them with no code of arrowtui's. `checks` compares.
"""
