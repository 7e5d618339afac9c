"""Short connections to the warehouse file, taken in turn under an operating-system lock."""

import logging
import shutil
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TypeVar

import duckdb
import filelock

from energy_pipeline.errors import PipelineError
from energy_pipeline.remarks import Remark
from resources.files import remove_drafts, replacing
from resources.warehouse import engine, schema, sidestep
from resources.warehouse.session import Session

log = logging.getLogger(__name__)

Opened = TypeVar("Opened")

_PATIENCE_S = 3.0
_POLL_S = 0.02
_DAMAGE_SIGNS = (
    "not a valid duckdb",
    "corrupt",
    "checksum",
    "could not read enough bytes",
    "could not read all bytes",
    "serialization error",
    "replaying wal",
)


class DamagedError(PipelineError):
    """The file is no longer a readable database."""


class Warehouse:
    """The lock dies with its process, so a killed run never leaves a stale one."""

    def __init__(
        self, path: Path, wait_s: float = 120, migrations: Sequence[str] = schema.MIGRATIONS
    ) -> None:
        self.path = path
        self.snapshot = path.with_name("snapshot.duckdb")
        self._pending = sidestep.pending_of(path)
        self._wait_s = wait_s
        self._migrations = migrations
        self._checked = False

    def exists(self) -> bool:
        return self.path.exists() or self._pending.exists()

    def is_sidestepping(self) -> bool:
        return self._pending.exists()

    def check(self) -> None:
        """Create or upgrade the file, or say why it cannot be used."""
        with self._turn():
            pass

    def refuse_if_newer(self) -> None:
        with suppress(DamagedError):
            self.check()

    @contextmanager
    def read(self) -> Iterator[Session]:
        with self._turn(), self._connect(read_only=True) as connection:
            yield Session(connection)

    @contextmanager
    def write(self) -> Iterator[Session]:
        """One transaction: stored whole if the block ends well, else not at all."""
        with self._turn(), self._transaction() as session:
            yield session

    @contextmanager
    def browse(self) -> Iterator[duckdb.DuckDBPyConnection]:
        """A connection for a user's query: it touches no file and, however long, blocks no run."""
        with self._explained(), engine.start() as connection:
            with self._turn():
                self._when_free(lambda path: engine.attach(connection, path, read_only=True))
            connection.execute("set enable_external_access = false; set lock_configuration = true")
            yield connection

    def publish(self) -> None:
        """Refresh the copy that analysts' programs may hold open for as long as they like."""
        with self._turn():
            source = self._working_file()
            if sidestep.log_of(source).exists():
                with self._transaction() as session:
                    session.execute("checkpoint")
                source = self._working_file()
            remove_drafts(self.snapshot)
            try:
                with replacing(self.snapshot) as draft:
                    shutil.copyfile(source, draft)
                    sidestep.log_of(self.snapshot).unlink(missing_ok=True)
            except OSError as error:
                log.warning(
                    Remark("warehouse.snapshot_stale", path=str(self.snapshot), error=str(error))
                )

    def set_aside(self) -> list[Path]:
        """Move the files out of the way, for a rebuild. Nothing is deleted."""
        with self._lock():
            self._checked = False
            files = [path for path in (self.path, self._pending) if path.exists()]
            return [sidestep.set_aside(path, "old") for path in files]

    @contextmanager
    def _turn(self) -> Iterator[None]:
        with self._lock(), self._explained():
            if self._pending.exists():
                sidestep.step_back(self.path)
            if not self._checked or not self.exists():
                self._make_current()
            yield

    @contextmanager
    def _lock(self) -> Iterator[None]:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        lock = filelock.FileLock(self.path.with_name(self.path.name + ".lock"))
        try:
            lock.acquire(timeout=self._wait_s, poll_interval=_POLL_S)
        except filelock.Timeout:
            raise PipelineError(
                Remark("warehouse.locked", path=str(self.path), seconds=self._wait_s)
            ) from None
        try:
            yield
        finally:
            lock.release()

    def _make_current(self) -> None:
        if not self.exists():
            remove_drafts(self.path)
            sidestep.log_of(self.path).unlink(missing_ok=True)
            # Made under another name, so that a kill cannot leave a file without a header.
            with replacing(self.path, durable=True) as draft, engine.opened(draft, read_only=False):
                pass
        # Read-only first: merely opening for writing may alter a newer release's file.
        with self._connect(read_only=True) as connection:
            current = schema.is_current(Session(connection), self._migrations)
        if not current:
            with self._transaction() as session:
                schema.upgrade(session, self._migrations)
        self._checked = True

    @contextmanager
    def _transaction(self) -> Iterator[Session]:
        with self._connect(read_only=False) as connection:
            connection.begin()
            yield Session(connection)
            connection.commit()

    def _working_file(self) -> Path:
        return self._pending if self._pending.exists() else self.path

    @contextmanager
    def _connect(self, *, read_only: bool) -> Iterator[duckdb.DuckDBPyConnection]:
        with ExitStack() as stack:
            yield self._when_free(
                lambda path: stack.enter_context(engine.opened(path, read_only=read_only))
            )

    def _when_free(self, open_file: Callable[[Path], Opened]) -> Opened:
        started = time.monotonic()
        while True:
            try:
                return open_file(self._working_file())
            except duckdb.Error as error:
                if not sidestep.is_held(error):
                    raise
                self._wait_for_holder(time.monotonic() - started, error)

    def _wait_for_holder(self, waited_s: float, error: duckdb.Error) -> None:
        if waited_s > min(_PATIENCE_S, self._wait_s) and not self._pending.exists():
            with suppress(OSError):
                return sidestep.step_aside(self.path)
        if waited_s > self._wait_s:
            raise PipelineError(
                Remark(
                    "warehouse.held",
                    path=str(self._working_file()),
                    snapshot=self.snapshot.name,
                    error=str(error),
                )
            ) from None
        return time.sleep(10 * _POLL_S)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (duckdb.ProgrammingError, duckdb.DataError):
            raise
        except duckdb.Error as error:
            if any(sign in str(error).lower() for sign in _DAMAGE_SIGNS):
                raise DamagedError(
                    Remark("warehouse.damaged", path=str(self.path), error=str(error))
                ) from None
            raise PipelineError(
                Remark("warehouse.failed", path=str(self.path), error=str(error))
            ) from None
