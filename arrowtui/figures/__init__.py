"""The figures of the paper (private): each is a preset, its charts, and its claims put to the test."""
