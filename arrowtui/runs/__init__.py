"""A run under way (private). The command line, the app and the Python API all start one, and read its `result`."""
