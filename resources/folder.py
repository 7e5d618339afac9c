"""Where things are in a project's folder. Light, so that `sql` starts at once."""

from dataclasses import dataclass
from pathlib import Path

from resources.files import write_bytes

PROJECT_VARIABLE = "ENERGY_PIPELINE_PROJECT"
CONFIG_VARIABLE = "ENERGY_PIPELINE_CONFIG"


@dataclass(frozen=True)
class Folder:
    path: Path

    @property
    def warehouse(self) -> Path:
        return self.path / "warehouse.duckdb"

    @property
    def dagster(self) -> Path:
        return self.path / ".dagster"

    @property
    def archive(self) -> Path:
        return self.path / "archive"

    @property
    def issued(self) -> Path:
        return self.path / "issued"

    @property
    def sent(self) -> Path:
        return self.path / "sent"

    @property
    def out(self) -> Path:
        return self.path / "out"

    def config_path(self) -> Path:
        """Its own `pipeline.toml`, or else the file that `--config` last named."""
        own = self.path / "pipeline.toml"
        if not own.exists() and self._pointer.exists():
            return Path(self._pointer.read_text(encoding="utf-8"))
        return own

    def remember_config(self, path: Path) -> None:
        if path != self.config_path():
            write_bytes(self._pointer, str(path).encode())

    @property
    def _pointer(self) -> Path:
        return self.dagster / "config_path"
