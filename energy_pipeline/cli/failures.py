"""Turn an expected failure into one message and an exit code."""

import sqlite3
import sys
from collections.abc import Callable, Iterator
from contextvars import copy_context
from pathlib import Path

import click

from energy_pipeline.cli.language import LANGUAGE, of_configuration, say
from energy_pipeline.errors import PipelineError

INCOMPLETE = 3
_INTERRUPTED = 130


def run_and_exit(command: Callable[[], int | None]) -> None:
    """The command's language ends with it."""
    copy_context().run(_run_and_exit, command)


def _run_and_exit(command: Callable[[], int | None]) -> None:
    try:
        sys.exit(command() or 0)
    except click.ClickException as error:
        _show_misuse(error)
        sys.exit(error.exit_code)
    except SystemExit:
        raise
    except BaseException as error:
        for cause in _causes(error):
            if explained := _explain(cause):
                say(explained[0], err=True)
                sys.exit(explained[1])
        raise


def _show_misuse(error: click.ClickException) -> None:
    """Click has only English. The call was not understood, so the folder's own project decides."""
    LANGUAGE.set(of_configuration(Path("pipeline.toml")))
    if LANGUAGE.get() == "en" or isinstance(error, click.exceptions.NoArgsIsHelpError):
        return error.show()
    from energy_pipeline.remarks import Remark

    context, parameter = getattr(error, "ctx", None), getattr(error, "param", None)
    if parameter and context:
        code = "usage.lacks" if isinstance(error, click.MissingParameter) else "usage.wrong"
        why = Remark(code, name=parameter.get_error_hint(context))
    else:
        why = Remark("usage.unknown")
    command = context.command_path if context else "energy-pipeline"
    return say(Remark("usage.see_help", why=why, command=command), err=True)


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    """Dagster and SQLAlchemy wrap what went wrong, at times in a ring."""
    seen = set()
    while error and id(error) not in seen:
        seen.add(id(error))
        yield error
        error = error.__cause__ or error.__context__


def _explain(error: BaseException) -> tuple[str, int] | None:
    from energy_pipeline.remarks import Remark, reason, system_reason

    if isinstance(error, PipelineError):
        return Remark("command.error", why=reason(error)), error.exit_code
    interrupted = type(error).__name__ == "DagsterExecutionInterruptedError"
    if interrupted or isinstance(error, KeyboardInterrupt | click.Abort):
        return Remark("command.interrupted"), _INTERRUPTED
    if isinstance(error, sqlite3.DatabaseError):
        return Remark("command.error", why=Remark("command.run_history", error=str(error))), 1
    if isinstance(error, OSError) and error.strerror:
        why, path = system_reason(error), error.filename
        why = Remark("command.about_file", why=why, path=str(path)) if path else why
        return Remark("command.error", why=why), 1
    return None
