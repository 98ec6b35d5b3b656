import ctypes
import operator
import os
import sys
import time

import pytest

from reachcad.solids.kernel.errors import KernelError
from reachcad.solids.kernel.worker import run_limited


def hang_holding_the_interpreter():
    (ctypes.PyDLL("kernel32").Sleep if sys.platform == "win32" else ctypes.PyDLL(None).sleep)(10**6)


@pytest.mark.parametrize(
    ("call", "seconds", "message"),
    [
        ((hang_holding_the_interpreter,), 0.3, "stopped after 0.3 s"),
        ((time.sleep, 1000), 0.3, "stopped after 0.3 s"),
        ((os._exit, 1), 60, "crashed"),
        ((operator.truediv, 1, 0), 60, "ZeroDivisionError"),
    ],
)
def test_a_bad_call_is_an_error_and_the_next_one_works(call, seconds, message):
    with pytest.raises(KernelError, match=message):
        run_limited(*call, seconds=seconds)
    assert run_limited(operator.add, 2, 3, seconds=60) == 5
