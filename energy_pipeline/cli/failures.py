"""Turn an expected failure into one message and an exit code."""

import sqlite3
import sys
from collections.abc import Callable, Iterator

import click

from energy_pipeline.errors import PipelineError

INCOMPLETE = 3
_INTERRUPTED = 130


def run_and_exit(command: Callable[[], int | None]) -> None:
    try:
        sys.exit(command() or 0)
    except click.ClickException as error:
        error.show()
        sys.exit(error.exit_code)
    except SystemExit:
        raise
    except BaseException as error:
        for cause in _causes(error):
            if explained := _explain(cause):
                click.echo(explained[0], err=True)
                sys.exit(explained[1])
        raise


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    """Dagster and SQLAlchemy wrap what went wrong, at times in a ring."""
    seen = set()
    while error and id(error) not in seen:
        seen.add(id(error))
        yield error
        error = error.__cause__ or error.__context__


def _explain(error: BaseException) -> tuple[str, int] | None:
    if isinstance(error, PipelineError):
        return f"Error: {error}", error.exit_code
    interrupted = type(error).__name__ == "DagsterExecutionInterruptedError"
    if interrupted or isinstance(error, KeyboardInterrupt | click.Abort):
        return "Interrupted. Each day is stored whole or not at all.", _INTERRUPTED
    if isinstance(error, sqlite3.DatabaseError):
        return f"Error: Dagster's run history in .dagster cannot be written: {error}", 1
    if isinstance(error, OSError) and error.strerror:
        return f"Error: {error.strerror}" + (f": {error.filename}" if error.filename else ""), 1
    return None
