"""The lock under which scipy, numba and llvmlite are imported.

They are slow to import, so the first thread that needs one imports it. Their modules import each other in circles.
When two threads enter such a circle at different places, Python gives one of them a module that is half made.

Import nothing of arrowtui under the lock: the thread that is importing that module may be waiting for the lock.
"""

import threading

IMPORT_LOCK = threading.RLock()
