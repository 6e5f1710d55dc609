"""Speed, memory and accuracy measurements. Run each as `python -m benchmarks.NAME`."""

import os

# Before numpy loads, so that "one core" means one.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
