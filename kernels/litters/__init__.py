"""Litters of random size. Each law is a `contracts.JumpSampler`."""
