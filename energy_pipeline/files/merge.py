"""Join the files of one key: intervals into hours, and overlaps into one row."""

from collections.abc import Mapping, Sequence
from datetime import timedelta
from zoneinfo import ZoneInfo

import polars as pl

from energy_pipeline.calendar import KYIV, hours_in
from energy_pipeline.errors import InputError
from energy_pipeline.files.source import Reading, Source, Way, gather_notes
from energy_pipeline.files.stamps import EPOCH
from energy_pipeline.files.table import Ints
from energy_pipeline.files.timeline import Slots, describe, local_days
from energy_pipeline.remarks import Remark
from energy_pipeline.remarks.days import named_days
from energy_pipeline.series import UTC_TIME, Floats

START_UTC = (pl.col("start") * 60_000_000).cast(UTC_TIME).alias("start_utc")


class Pile:
    """The rows of several files. Each knows its `source`, by number, and its `row` there."""

    def __init__(self, values: Sequence[str], labels: Sequence[str] = ()) -> None:
        self.values, self.labels = list(values), list(labels)
        self.sources: list[Source] = []
        self.notes: list[Remark] = []
        """Those that concern no one file."""
        self.ways: list[Way] = []
        whole = dict.fromkeys(["start", "step", "source", "row"], pl.Int64)
        texts, numbers = dict.fromkeys(labels, pl.String), dict.fromkeys(values, pl.Float64)
        self._parts = [pl.DataFrame(schema={**whole, **texts, **numbers})]

    def add(self, rows: Ints, slots: Slots, values: Mapping[str, Floats], **labels: str) -> None:
        """Add rows of the latest source."""
        columns = {name: pl.Series(v[slots.take], nan_to_null=True) for name, v in values.items()}
        part = {"start": slots.start, "row": rows[slots.take], **columns}
        constants = {"step": slots.step, "source": len(self.sources) - 1}
        self._parts.append(
            pl.DataFrame(part).with_columns(
                *(pl.lit(n, pl.Int64).alias(name) for name, n in constants.items()),
                *(pl.lit(text).alias(name) for name, text in labels.items()),
            )
        )

    def frame(self) -> pl.DataFrame:
        return pl.concat(self._parts, how="diagonal", rechunk=True)

    def error(self, row: Mapping[str, int], fault: Remark) -> InputError:
        return self.sources[row["source"]].error(fault, row["row"])

    def reading(self, frame: pl.DataFrame) -> Reading:
        notes = (*gather_notes(self.sources), *self.notes)
        return Reading(frame, notes, tuple(dict.fromkeys(self.ways)))

    def without_zero_days(self, frame: pl.DataFrame, zone: ZoneInfo = KYIV) -> pl.DataFrame:
        """Forms hold zeros for the prices that are still to come. No market's day is all 0."""
        price, group = pl.col(self.values[0]), ["source", "day", *self.labels]
        dated = frame.with_columns(day=pl.Series(local_days(frame["start"].to_numpy(), zone)))
        unknown = ((price == 0).all() & (pl.col("step").sum() >= 12 * 60)).over(
            group
        ) & price.is_not_null().any().over(group)
        for (source,), rows in dated.filter(unknown).group_by("source", maintain_order=True):
            days = named_days(EPOCH + timedelta(day) for day in rows["day"].unique())
            self.sources[source].note(Remark("file_notes.zero_days", days=days))
        return dated.filter(~unknown).drop("day")

    def hours(self, frame: pl.DataFrame) -> pl.DataFrame:
        """The mean of each whole hour. Two exports may share an hour between them."""
        if (frame["step"] == 60).all():
            return frame
        group = [(pl.col("start") // 60 * 60).alias("hour"), "step", *self.labels]
        whole = pl.len().over([*group, "source"]) * pl.col("step") == 60
        pieces = self.agreed(frame.filter(~whole), ["step", *self.labels])
        means = [pl.col(self.values).mean(), pl.col("row").first(), pl.len()]
        parts = [
            frame.filter(whole).group_by([*group, "source"]).agg(means),
            pieces.group_by(group).agg(*means, pl.col("source").first()),
        ]
        hours = pl.concat(parts, how="diagonal").filter(pl.col("len") * pl.col("step") == 60)
        return hours.rename({"hour": "start"}).select(frame.columns)

    def agreed(self, frame: pl.DataFrame, by: Sequence[str] = ()) -> pl.DataFrame:
        """One row for each start, in order. The first value must be equal, the others if given."""
        key = ["start", *by]
        frame = frame.sort([*key, "source"])
        if len(self.sources) == 1 or not frame.select(key).is_duplicated().any():
            return frame
        for name in self.values:
            given = frame if name == self.values[0] else frame.drop_nulls(name)
            value, first = pl.col(name), pl.col(name).first().over(key)
            close = value.is_close(first, rel_tol=1e-9, abs_tol=1e-12)
            differing = given.filter(~close.fill_null(value.is_null() & first.is_null()))
            if len(differing):
                pair = given.join(differing.head(1), on=key, how="semi", maintain_order="left")
                raise self._disagreement(pl.concat([pair.head(1), differing.head(1)]), name)
        return (
            frame.group_by(key, maintain_order=True)
            .agg(pl.all().drop_nulls().first())
            .select(frame.columns)
        )

    def _disagreement(self, pair: pl.DataFrame, name: str) -> InputError:
        rows = pair.to_dicts()
        first, second = (self._holding(row, row[name]) for row in rows)
        start, step = rows[0]["start"], rows[0]["step"]
        when = describe(start, step, KYIV) if step <= 60 else EPOCH + timedelta(minutes=start)
        quantity = self.sources[0].spec.key
        return InputError(
            Remark(
                "files.files_disagree",
                quantity=quantity,
                name=name,
                when=when,
                first=first,
                second=second,
            )
        )

    def _holding(self, row: Mapping[str, int], value: float | None) -> Remark:
        place = self.sources[row["source"]].place(row["row"])
        return (
            Remark("file_words.has_none", place=place)
            if value is None
            else Remark("file_words.has_value", place=place, value=value)
        )

    def file(self) -> pl.Expr:
        names = pl.Series([str(source.path) for source in self.sources], dtype=pl.String)
        return pl.lit(names).gather(pl.col("source")).alias("file")


def partial_days(frame: pl.DataFrame) -> list[Remark]:
    """A note on the Kyiv days that have some of their hours."""
    counts = frame["start_utc"].dt.convert_time_zone(KYIV.key).dt.date().value_counts()
    days = named_days(day for day, count in counts.iter_rows() if count != hours_in(day))
    return [Remark("file_notes.partial_days", days=days)] if days else []
