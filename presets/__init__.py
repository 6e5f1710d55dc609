"""Experiments that ship with arrowtui, one TOML file each."""
