"""A project: its folder, its configuration, and the things that those two give."""

from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from pathlib import Path

from energy_pipeline import clock
from energy_pipeline.config import Config, load_config
from energy_pipeline.errors import InputError
from energy_pipeline.remarks import Remark
from resources.folder import Folder
from resources.input_files import InputFiles
from resources.sources import Client
from resources.warehouse import Warehouse
from resources.warehouse.session import is_synthetic


@dataclass(frozen=True)
class Project:
    folder: Folder
    config: Config
    config_path: Path
    opened_at: datetime = field(default_factory=clock.now)

    @classmethod
    def open(cls, path: Path, config_path: Path | None = None) -> "Project":
        folder = Folder(path.resolve())
        config_path = (config_path or folder.config_path()).resolve()
        return cls(folder, load_config(config_path), config_path)

    @cached_property
    def warehouse(self) -> Warehouse:
        return Warehouse(self.folder.warehouse, self.config.compute.lock_wait_s)

    @cached_property
    def files(self) -> InputFiles:
        return InputFiles(self.config)

    @cached_property
    def client(self) -> Client:
        """Shared by a run's assets, so that a site which is down is waited for once."""
        offline = self.config.project.offline
        return Client(self.config.sources, self.folder.archive, offline=offline)

    def check_warehouse(self) -> None:
        """It must open, and invented data must never get among real data."""
        with self.warehouse.read() as session:
            stored = is_synthetic(session)
        if stored not in (None, self.config.project.synthetic):
            code = "running.holds_synthetic" if stored else "running.holds_real"
            raise InputError(Remark(code, path=str(self.warehouse.path)))

    def offline(self) -> "Project":
        settings = self.config.project.model_copy(update={"offline": True})
        return replace(self, config=self.config.model_copy(update={"project": settings}))
