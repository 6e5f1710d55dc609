"""Litter laws. Each is a named tuple with the methods `draw` and `share`.

`draw(mean, wanted, stream)` returns a litter size for each wanted lane, and the stream.
`share(mean, n)` returns E[Z / (n + Z)] over the litter size Z.
"""
