"""Charts (private). `builders` make the descriptions of `spec`, which `text` and `image` paint."""
