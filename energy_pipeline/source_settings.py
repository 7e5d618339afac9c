"""The `[sources]` table: where market data and weather come from, and how the sites are asked."""

from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, ConfigDict, Field, SecretStr, field_validator, model_validator

from energy_pipeline.remarks import Remark
from energy_pipeline.settings import Amount, FileSpec, Positive, Settings


def _base_address(text: str) -> str:
    """The address without a trailing slash. It is not echoed, since it may hold a secret."""
    address = text.strip().rstrip("/")
    try:
        parts = urlsplit(address)
        sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        sound = False
    if not sound or any(mark in address for mark in "?#@ "):
        raise ValueError(Remark("source_setting.not_an_address"))
    return address


Address = Annotated[str, AfterValidator(_base_address)]


class Source(FileSpec):
    """A series that is fetched, except where files give it."""

    model_config = ConfigDict(hide_input_in_errors=True)

    files: tuple[str, ...] = ()
    """A path, a glob or a list of them. A file wins over the network."""


class Oree(Source):
    """The Market Operator's day-ahead or intraday results."""

    url: Address = "https://www.oree.com.ua"
    """OREE's base address. `/index.php` is added to it, and may be left on."""

    @field_validator("url")
    @classmethod
    def _without_script(cls, url: str) -> str:
        return url.removesuffix("/index.php")


class Poland(Source):
    """Polish day-ahead prices."""

    url: Address = "https://tge.pl"
    """TGE's base address. `/energia-elektryczna-rdn` is added to it."""
    fallback: bool = True
    """Ask PSE and Energy-Charts (Fixing II) for days whose Fixing I TGE does not serve."""
    pse_url: Address = "https://api.raporty.pse.pl"
    """PSE's base address. `/api/csdac-pln` is added to it."""
    energy_charts_url: Address = "https://api.energy-charts.info"
    """The base address of Energy-Charts. `/price` is added to it."""


class Nbu(Source):
    """The National Bank's official rates."""

    url: Address = "https://bank.gov.ua"
    """The NBU's base address. `/NBU_Exchange/exchange_site` is added to it."""


class Weather(Settings):
    """Open-Meteo forecasts. Off unless this table is present: the free tier is non-commercial."""

    model_config = ConfigDict(hide_input_in_errors=True)

    url: Address | None = None
    """The base address before `/v1/forecast`: the free host, or the paid one if there is a key."""
    api_key: SecretStr | None = None
    """The key of a paid plan. Past days need the Professional plan."""
    api_key_env: str | None = Field(default=None, min_length=1)
    """The name of an environment variable that holds the key instead."""

    @model_validator(mode="after")
    def _one_key(self) -> Self:
        if self.api_key is not None and self.api_key_env is not None:
            raise ValueError(Remark("source_setting.two_keys"))
        if self.api_key is not None and not self.api_key.get_secret_value().strip():
            raise ValueError(Remark("source_setting.empty_key"))
        return self

    @property
    def has_key(self) -> bool:
        return self.api_key is not None or self.api_key_env is not None

    @property
    def base(self) -> str:
        """The address of the previous runs."""
        prefix = "customer-" if self.has_key else ""
        return self.url or f"https://{prefix}previous-runs-api.open-meteo.com"

    @property
    def latest_base(self) -> str:
        """The address of the plain forecast, which every paid plan has."""
        return self.url or "https://customer-api.open-meteo.com"


class Http(Settings):
    """How every site is asked."""

    timeout_s: Positive = Field(default=10, le=3600)
    """The longest wait for a connection or for the next byte."""
    deadline_s: Positive = Field(default=20, le=3600)
    """The longest that one request may take, with its whole body, its retries and their waits."""
    retries: int = Field(default=2, ge=0, le=10)
    """How often a failed request is repeated."""
    backoff_s: Amount = 1
    """The wait before the first retry. It doubles each time; a longer Retry-After wins."""
    pause_s: Amount = Field(default=0.5, le=3600)
    """The pause between two requests to one site."""
    wait_s: Amount = Field(default=600, le=86400)
    """The longest that one source's loading waits, in all, for sites that limit their requests."""
    max_mb: Positive = 20
    """The largest reply accepted, in megabytes after decompression."""


class Sources(Settings):
    """Where prices, rates and weather come from."""

    model_config = ConfigDict(hide_input_in_errors=True)

    dam: Oree = Field(default_factory=Oree)
    """Day-ahead prices and volumes."""
    idm: Oree = Field(default_factory=Oree)
    """Intraday prices and volumes."""
    poland: Poland = Field(default_factory=Poland)
    """Polish day-ahead prices, for imports."""
    fx: Nbu = Field(default_factory=Nbu)
    """Hryvnias per złoty and per euro."""
    caps: FileSpec | None = None
    """Price caps and floors that override the built-in table."""
    weather: Weather | None = None
    """Irradiance and temperature forecasts, for sites that give coordinates."""
    http: Http = Field(default_factory=Http)
    """Time-outs, retries and pace."""
