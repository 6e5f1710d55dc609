"""What users see of a result (private), for the terminal and for image files."""
