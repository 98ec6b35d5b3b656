"""`python -m reachcad.cli`."""

import os
import sys

if __name__ == "__main__":
    # `python -m` looks in the working folder first, where a user's math.py would stand in for Python's.
    if sys.path[0] == os.getcwd() and not __file__.startswith(os.path.join(sys.path[0], "reachcad", "")):
        del sys.path[0]

    from .main import main

    raise SystemExit(main())
