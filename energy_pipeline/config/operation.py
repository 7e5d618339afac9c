"""The tables that say how the pipeline runs, as opposed to what it plans."""

import re
from contextlib import suppress
from datetime import date, time
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    SecretStr,
    ValidationError,
    field_validator,
    model_validator,
)

from energy_pipeline.calendar import GATE, MARKET_OPENED
from energy_pipeline.remarks import Remark
from energy_pipeline.series import Floats
from energy_pipeline.settings import FileSpec, Positive, Settings, Share
from energy_pipeline.site.bill import MARKET_FACTORS, ImbalancePrices

VARIABLE = re.compile(r"\$\{([A-Za-z_]\w*)\}")
"""In an address, `${NAME}` stands for an environment variable, read when something is sent."""


def _clock_time(value: Any) -> time:
    try:
        moment = time.fromisoformat(value.strip().zfill(5)) if isinstance(value, str) else value
    except ValueError:
        moment = None
    if not isinstance(moment, time) or moment.tzinfo or len(str(value).split(":")) < 2:
        raise ValueError(Remark("operation.clock_time"))
    return moment


def _web_address(url: SecretStr) -> SecretStr:
    text = url.get_secret_value()
    if text and not (text.startswith(("http://", "https://")) or VARIABLE.match(text)):
        raise ValueError(Remark("operation.web_address"))
    return url


ClockTime = Annotated[time, BeforeValidator(_clock_time)]
WebAddress = Annotated[SecretStr, AfterValidator(_web_address)]


class ProjectSettings(Settings):
    """The project as a whole."""

    first_day: date = Field(default=MARKET_OPENED, ge=MARKET_OPENED)
    """The first day that can be planned. Forecasts learn from nothing earlier."""
    offline: bool = False
    """Ask no source: only files and archived replies are read. Messages are still sent."""
    language: Literal["en", "uk"] = "en"
    """The language of reports, messages and commands: English or Ukrainian."""
    synthetic: bool = False
    """Mark every output as made from invented data. The demo sets it."""


class Schedule(Settings):
    """What `ui` does by itself, in Kyiv time."""

    enabled: bool = True
    """Whether schedules and sensors start switched on."""
    plan_at: ClockTime = time(10)
    """When tomorrow is planned."""
    retry_at: ClockTime = time(11)
    """When a missing or degraded plan is tried again."""
    deadline_at: ClockTime = time(11, 30)
    """When a missing plan fails the check and raises the alarm."""
    settle_at: ClockTime = time(15)
    """When actual values are loaded, and hindsight plans and settlement made."""
    settle_days: int = Field(default=7, ge=1, le=366)
    """How many past days each afternoon settles again, since data comes late."""
    catch_up_days: int = Field(default=31, ge=0, le=366)
    """How far back days missed while the machine was off are made up."""
    webhook_url: WebAddress | None = None
    """Your own program's address: it gets the alarm as a JSON POST. For chats, see `messages`."""
    ping_url: WebAddress | None = None
    """A monitor's address, called once a day when all of tomorrow's sheets are ready."""

    @model_validator(mode="after")
    def _before_the_gate(self) -> Self:
        if not self.plan_at < self.retry_at < self.deadline_at < GATE:
            raise ValueError(Remark("operation.times_in_order"))
        return self


class Messages(Settings):
    """Who is told of the morning's plan, of changed sheets and of the alarm."""

    to: dict[str, SecretStr] = Field(default_factory=dict)
    """An address for each name, as in `to.director = "tgram://${BOT_TOKEN}/123456789"`."""
    attach: Literal["xlsx", "csv", "none"] = "xlsx"
    """The form of the attached sheets. Intraday sheets are always CSV."""
    timeout_s: float = Field(default=20, gt=0, le=120)
    """The longest wait for the services, which are all called at once."""

    @field_validator("to", mode="before")
    @classmethod
    def _named_addresses(cls, table: Any) -> Any:
        """Checked here as a whole, since the usual refusal would repeat the secret."""
        if not isinstance(table, dict) or not all(map(_is_recipient, table)):
            raise ValueError(Remark("operation.named_addresses"))
        for name, given in table.items():
            text = given.get_secret_value() if isinstance(given, SecretStr) else given
            if not isinstance(text, str) or not ("://" in text or VARIABLE.match(text)):
                raise ValueError(Remark("operation.service_address", name=name))
        return table


def _is_recipient(name: str) -> bool:
    return bool(name.strip()) and name.isprintable() and "://" not in name


class Reports(Settings):
    """The pages in `out/reports`."""

    keep_days: int | None = Field(default=None, ge=1, le=36_500)
    """Delete a report once both its last day and its file are older than this. Off unless given."""


class Settlement(Settings):
    """What imbalance costs: the difference between the meter and what was bought."""

    imbalance_uah_mwh: FileSpec | None = None
    """Published imbalance prices, such as Ukrenergo's workbooks. Hours may be lacking."""
    short_factor: float = Field(default=MARKET_FACTORS[0], ge=1)
    """A shortfall pays this multiple of the higher of the imbalance price and the DAM price."""
    long_factor: Share = MARKET_FACTORS[1]
    """A surplus earns this multiple of the lower of the two."""
    assumed_short_factor: float = Field(default=1.27, ge=1)
    """With no published price, a shortfall pays this multiple of the DAM price."""
    assumed_long_factor: Share = 0.52
    """With no published price, a surplus earns this multiple of the DAM price."""

    @property
    def assumed_factors(self) -> tuple[float, float]:
        return self.assumed_short_factor, self.assumed_long_factor

    def prices(self, dam_uah_mwh: Floats, published_uah_mwh: Floats) -> ImbalancePrices:
        """`published_uah_mwh` is NaN in the hours that have no imbalance price."""
        assumed = ImbalancePrices.assumed(dam_uah_mwh, self.assumed_factors)
        factors = self.short_factor, self.long_factor
        return assumed.with_published(dam_uah_mwh, published_uah_mwh, factors)

    @model_validator(mode="before")
    @classmethod
    def _own_factors_are_assumed_too(cls, table: Any) -> Any:
        """A file that states only the market's factors means them for every hour."""
        keys = ("short_factor", "long_factor")
        if not isinstance(table, dict) or not table.keys() & keys:
            return table
        if any(f"assumed_{key}" in table for key in keys):
            return table
        stated = {key: table[key] for key in keys if key in table}
        # A bad value is not copied, so that it is reported once, under the key that has it.
        with suppress(ValidationError):
            checked = cls(**stated, assumed_short_factor=1)
            return table | {f"assumed_{key}": getattr(checked, key) for key in keys}
        return table


class Orders(Settings):
    """How plans become orders."""

    limit_price: Literal["firm", "band"] = "firm"
    """`firm` buys up to the cap and sells down to the floor. `band` stops at P90 and P10."""


class Compute(Settings):
    """Where and for how long work runs."""

    workers: int | None = Field(default=None, ge=1, le=61)
    """Local processes for independent solves. By default one for each core, at most eight."""
    dask_address: SecretStr | None = None
    """The scheduler of an existing Dask cluster, used instead of local processes."""
    solver_time_limit_s: Positive = 60
    """A solve that takes longer fails. A site then gets a simpler plan."""
    lock_wait_s: Positive = 120
    """The longest wait for a turn at the warehouse."""
