"""How a call in a worker can fail."""

from ...geometry.basics.errors import CertificateError, ReachcadError


class KernelError(CertificateError):
    """The kernel hung, crashed or gave up."""


class KernelTimeoutError(KernelError):
    """The call was stopped at its time limit."""


class KernelMemoryError(KernelError):
    """The call ran out of memory."""


class WorkerStartError(ReachcadError):
    """No worker could be started. That says nothing about a solid, so no other builder is tried."""
