"""The errors that users are meant to see. Each message names its cause and needs no traceback.

An error that can end up in a plan's status is given a `Remark`, so that it is stored as a code.
"""


class PipelineError(Exception):
    """Work failed for a reason that the message explains."""

    exit_code = 1


class InputError(PipelineError):
    """A call, the configuration or an input file is wrong."""

    exit_code = 2


class PlanError(PipelineError):
    """One plan cannot be made. Other days, sites and models go on."""

    status = "failed"


class MissingInputError(PlanError):
    """A value that the plan needs is not there."""

    status = "missing_input"


class UnknownValueError(InputError, MissingInputError):
    """An array that a model was given holds NaN where a number is needed."""


class InfeasibleError(PlanError):
    """The limits contradict each other. The message names the limit and the hour."""

    status = "infeasible"


class SolverError(PlanError):
    """The solver gave up, or its answer did not survive the check of the plan's own numbers."""
