"""From text or Python values to plain settings under their proper names."""
