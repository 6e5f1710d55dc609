"""From what a user gives to an `Experiment` (private): through `read`, `change` and `check`, in that order."""
