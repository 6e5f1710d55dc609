"""What is said of a result or a model (private), in the app and on the command line."""
