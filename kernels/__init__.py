"""Compiled sampling kernels (private): arrays and numbers in, arrays out."""
