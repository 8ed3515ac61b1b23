"""Every call forks a worker, so what is loaded here once is not loaded thousands of times."""

import os
import pkgutil
from importlib import import_module

import relsym


def pytest_configure():
    # OpenBLAS stops and restarts its threads at each fork.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for module in pkgutil.walk_packages(relsym.__path__, "relsym."):
        if not module.name.endswith("__main__"):
            import_module(module.name)
    import_module("relsym.symmetry.groups.graphs").load_igraph()
    import_module("pynauty")
