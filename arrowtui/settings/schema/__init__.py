"""Every setting: its name, its entries, the values that it allows, and those that other settings imply."""
