"""The errors that reachcad raises on purpose. Each carries the command's exit code."""


class ReachcadError(Exception):
    """Base of every error whose message is written for the user."""

    exit_code = 3


class EmptyWorkspaceError(ReachcadError):
    """The answer is no: there is nothing that the machine can reach."""

    exit_code = 1


class InputError(ReachcadError, ValueError):
    """Bad input. The message names the cause and the cure."""

    exit_code = 2


class CertificateError(ReachcadError):
    """No result passed its checks."""

    exit_code = 3
