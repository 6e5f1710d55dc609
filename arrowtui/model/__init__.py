"""What a model is (private): its process, and the litter laws, engines and measures that work on it."""
