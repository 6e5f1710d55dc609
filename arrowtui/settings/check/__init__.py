"""From whole settings to resolved `Parameters`, or to an error that says what to change."""
