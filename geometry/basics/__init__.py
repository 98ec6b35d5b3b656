"""What everything uses: arrays, errors and users' text."""

import logging
import sys

logging.getLogger("reachcad").addHandler(logging.NullHandler())

if "cq_editor" in sys.modules:
    from .reloading import keep_libraries

    keep_libraries()
