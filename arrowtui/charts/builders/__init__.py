"""From results and from theory to the descriptions of charts."""
