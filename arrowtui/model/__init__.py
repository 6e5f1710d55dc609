"""What an experiment is (private): settings, their checks and their files."""
