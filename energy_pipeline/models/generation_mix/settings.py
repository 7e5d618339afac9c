"""The settings of the generation mix study."""

from typing import Annotated, Any, Self

from pydantic import Discriminator, Field, Tag, model_validator

from energy_pipeline.models.generation_mix.paper import PAPER
from energy_pipeline.remarks import Remark
from energy_pipeline.settings import Amount, FileSpec, Positive, Settings, Share

# Shares copied from a printed table are rounded, so they seldom add up exactly.
_GIVEN_SHARES_TOLERANCE = 0.005


class Answer(Settings):
    """A sure price that one side finds as good as a lottery between the ends of the range."""

    price_uah_mwh: Positive
    """The sure price."""
    utility: Share
    """The lottery's chance of that side's best price: the highest for a producer."""


class CurveSettings(Settings):
    """One side's utility of a price, V = a − b·exp(−c·price)."""

    answers: tuple[Answer, ...] = ()
    """Points to fit the curve to, besides 0 and 1 at the ends of the price range."""
    a: float | None = None
    """Alone, the curve from 0 to 1 over the range: above 1 shuns risk, below 0 seeks it."""
    b: float | None = None
    """With `a` and `c`, the curve exactly as given."""
    c: float | None = None
    """Per UAH/MWh. With `a` and `b`, the curve exactly as given."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        given = "".join(key for key in "abc" if getattr(self, key) is not None)
        if given not in (("",) if self.answers else ("a", "abc")):
            raise ValueError(Remark("mix_check.curve_form"))
        if given == "a" and self.a is not None and 0 <= self.a <= 1:
            raise ValueError(Remark("mix_check.impossible_a", a=self.a))
        return self


class SourceSettings(Settings):
    """One kind of generation."""

    name: str = Field(min_length=1)
    """Its name in the results, and its column in a price history."""
    importance: Positive
    """Its weight α in the utility of a mix. The weights are scaled to add up to 1."""
    price_uah_mwh: Positive | None = None
    """Its price, where that is not found from a producer's and a buyer's curves."""
    price_range_uah_mwh: tuple[Amount, Amount] | None = None
    """The lowest and the highest price that the two sides would discuss."""
    producer: CurveSettings | None = None
    """The producer's utility, which rises with the price."""
    buyer: CurveSettings | None = None
    """The buyer's utility, which falls with the price."""
    essential_share: Share = 0.0
    """The share that is bought in any case. Only what is above it adds utility."""
    min_share: Share = 0.0
    """Its least share of the mix."""
    max_share: Share = 1.0
    """Its greatest share of the mix."""
    renewable: bool = False
    """Whether it counts towards `renewable_min_share`."""
    given_share: Share | None = None
    """Its share in the mix to compare with (C5). Give it for every source or for none."""

    @model_validator(mode="after")
    def _one_way_to_a_price(self) -> Self:
        parts = [part is not None for part in (self.price_range_uah_mwh, self.producer, self.buyer)]
        if parts != [self.price_uah_mwh is None] * 3:
            raise ValueError(Remark("mix_check.price_or_curves", source=self.name))
        if self.price_range_uah_mwh and self.price_range_uah_mwh[0] >= self.price_range_uah_mwh[1]:
            raise ValueError(Remark("mix_check.range_order", source=self.name))
        return self


def _history_form(value: Any) -> str:
    in_files = isinstance(value, FileSpec) or (isinstance(value, dict) and "files" in value)
    return "<files>" if in_files else "<lists>"


_History = Annotated[
    Annotated[dict[str, tuple[float, ...]], Tag("<lists>")] | Annotated[FileSpec, Tag("<files>")],
    Discriminator(_history_form),
]


class GenerationMixSettings(Settings):
    """A country's yearly mix of generation. Without `sources`, the paper's inputs fill the gaps."""

    sources: tuple[SourceSettings, ...] = Field(default=(), min_length=2)
    """The kinds of generation. By default the paper's five, for Ukraine in 2021."""
    total_twh: Positive | None = None
    """The year's generation, to turn shares into TWh. 149.318 with the paper's sources."""
    budget_uah_mwh: Positive | None = None
    """What C1 may spend. 2240.01 with the paper's sources."""
    budget_min_uah_mwh: Positive | None = None
    """The least that a mix may cost, in C1 to C4."""
    budget_max_uah_mwh: Positive | None = None
    """The most that a mix may cost, in C1 to C4."""
    utility_targets: tuple[Positive, ...] = ()
    """Floors on utility for C2 to C4; by default C1's. The given mix's utility is always added."""
    renewable_min_share: Share = 0.0
    """The least share of renewable sources in C3 and C4. 0.08 with the paper's sources."""
    risk_limit_uah_mwh: Positive | None = None
    """The greatest standard deviation of a mix's price, in C1 to C4."""
    covariance: tuple[tuple[float, ...], ...] | None = None
    """The covariance of prices in (UAH/MWh)², with rows and columns in the order of `sources`."""
    price_history: _History | None = None
    """Past prices to take the covariance from: a list by source, or a file with a column each."""
    price_decimals: int = Field(default=0, ge=0, le=6)
    """The decimals to which an equilibrium price is rounded before it is used."""
    frontier_points: int = Field(default=21, ge=2, le=1000)
    """The number of mixes on each frontier."""

    @model_validator(mode="before")
    @classmethod
    def _paper_by_default(cls, data: Any) -> Any:
        """The paper's budget and targets mean nothing for other sources, so they come together."""
        if not isinstance(data, dict) or "sources" in data:
            return data
        defaults = dict(PAPER)
        if data.get("budget_min_uah_mwh") or data.get("budget_max_uah_mwh"):
            del defaults["budget_uah_mwh"]
        return defaults | data

    @model_validator(mode="after")
    def _sources_agree(self) -> Self:
        names = [source.name for source in self.sources]
        if repeated := sorted({name for name in names if names.count(name) > 1}):
            raise ValueError(Remark("mix_check.same_name", source=repeated[0]))
        lacking = [source.name for source in self.sources if source.given_share is None]
        if lacking and lacking != names:
            raise ValueError(Remark("mix_check.given_share_missing", sources=lacking))
        total = sum(source.given_share or 0 for source in self.sources)
        if not lacking and abs(total - 1) > _GIVEN_SHARES_TOLERANCE:
            raise ValueError(Remark("mix_check.given_shares_total", total=total))
        if self.renewable_min_share and not any(source.renewable for source in self.sources):
            raise ValueError(Remark("mix_check.no_renewable"))
        return self

    @model_validator(mode="after")
    def _budgets_in_order(self) -> Self:
        for low, high in (
            ("budget_min_uah_mwh", "budget_max_uah_mwh"),
            ("budget_min_uah_mwh", "budget_uah_mwh"),
            ("budget_uah_mwh", "budget_max_uah_mwh"),
        ):
            least, most = getattr(self, low), getattr(self, high)
            if least and most and least > most:
                raise ValueError(
                    Remark(
                        "mix_check.budget_order", low_key=low, low=least, high_key=high, high=most
                    )
                )
        return self

    @model_validator(mode="after")
    def _one_source_of_risk(self) -> Self:
        given = (self.covariance is not None) + (self.price_history is not None)
        if given == 2:
            raise ValueError(Remark("mix_check.two_risks"))
        if self.risk_limit_uah_mwh and not given:
            raise ValueError(Remark("mix_check.risk_limit_alone"))
        return self
