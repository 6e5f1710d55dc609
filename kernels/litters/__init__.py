"""Litter laws. Each is a named tuple with the methods `draw` and `share`.

`draw(mean, wanted, stream)` returns a litter size for each wanted lane, and the stream.
`share(mean, n)` returns E[Z / (n + Z)] over the litter size Z.

Those with a law for each type have other methods, which take the gain of every type. `rates(gain)` returns theta,
`pulls(gain, n)` theta E[Z / (n + Z)], and `litter(chosen, gain, wanted, stream)` a litter of the chosen type.
"""
