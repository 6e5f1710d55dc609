"""The HDF5 results file (private): write, read, merge and export."""
