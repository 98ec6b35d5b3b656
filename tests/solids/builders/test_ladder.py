"""Time has no say in which solid is built, and one budget bounds a run."""

import time

import pytest
from machines import machine, slider

from reachcad.geometry import CertificateError
from reachcad.solids import build_workspace
from reachcad.solids.builders import ladder
from reachcad.solids.kernel.errors import KernelTimeoutError
from reachcad.solids.kernel.worker import processor_seconds, run_limited

THREE = machine([0, 0, 0], slider([1, 0, 0], 50), slider([0, 1, 0], 50), slider([0, 0, 1], 50))


def test_a_call_that_waits_its_turn_is_not_stopped_and_one_that_computes_is():
    assert run_limited(time.sleep, 0.6, seconds=0.3) is None
    before = processor_seconds()
    with pytest.raises(KernelTimeoutError):
        run_limited(sum, range(10**12), seconds=0.3)
    assert processor_seconds() - before >= 0.3


@pytest.mark.slow
def test_when_the_exact_tries_have_had_their_share_the_faceted_solid_still_comes(monkeypatch):
    monkeypatch.setattr(ladder, "_EXACT_SHARE", 0.0)
    assert build_workspace(THREE).method == "faceted"
    monkeypatch.setattr(ladder, "_BUDGET", 0.0)
    with pytest.raises(CertificateError, match="time for it is spent"):
        build_workspace(THREE)
