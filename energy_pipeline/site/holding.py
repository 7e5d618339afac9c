"""How far a battery should absorb the meter's deviations between two plans.

Absorbing leaves it off its planned charge. That costs imbalance in the hours that have closed by
then, and a trade after them. It pays for as long as this is less than the imbalance avoided.
"""

from dataclasses import dataclass

import numpy as np

from energy_pipeline.series import Floats
from energy_pipeline.site.arrays import positive
from energy_pipeline.site.bill import ImbalancePrices
from energy_pipeline.site.components.battery import Battery, at_bus, into_store
from energy_pipeline.site.components.connection import Connection
from energy_pipeline.site.replay import Replayed

# The offsets from the planned charge that are tried, on each side.
_OFFSETS = 20
# [offset before, offset after]: the place of the move between them.
_MOVE = np.add.outer(np.arange(2 * _OFFSETS, -1, -1), np.arange(2 * _OFFSETS + 1))
# An hour's deviation is metered at its end. By then the next two have closed.
_CLOSED_STEPS = 2
_PAST_A_LIMIT_UAH_MWH = 1e6


@dataclass(frozen=True, eq=False)
class Holding:
    battery: Battery
    grid: Connection
    expected: Replayed
    buy_uah_mwh: Floats
    sell_uah_mwh: Floats
    imbalance: ImbalancePrices

    def levels_mwh(self, steps: range) -> dict[int, tuple[float, float]]:
        """By step: down to which charge to cover a shortfall, and up to which a surplus."""
        stored, prices = self.expected.flows["stored"], self.imbalance
        moves = np.linspace(-2, 2, 4 * _OFFSETS + 1) * self.battery.settings.usable_mwh
        offsets = moves[_OFFSETS:-_OFFSETS]
        drawn, wear, past_a_limit = self._moved(moves)
        levels = np.add.outer(stored, offsets)
        outside = _beyond_uah(abs(levels - levels.clip(*self.battery.band_mwh)))
        traded = wear + past_a_limit + _priced(drawn, self.buy_uah_mwh, self.sell_uah_mwh)
        untraded = wear + past_a_limit + _priced(drawn, prices.short_uah_mwh, prices.long_uah_mwh)

        def before(t: int, move_uah: Floats, after_uah: Floats) -> Floats:
            """The least cost from the start of a step, by the offset with which it starts."""
            return np.asarray((move_uah[_MOVE] + outside[t] + after_uah).min(axis=1))

        # What is left at midnight is made good at about the last hour's price.
        after = _priced(-offsets, self.buy_uah_mwh[-1:], self.sell_uah_mwh[-1:])[0]
        found = {}
        for t in reversed(range(steps.start, len(stored))):
            if t in steps:
                # With no limit on power, since several hours' deviations may add up.
                cost = after + outside[t] + wear[t, _OFFSETS:-_OFFSETS]
                flow = drawn[t, _OFFSETS:-_OFFSETS]
                down = np.argmin((cost + flow * prices.short_uah_mwh[t])[_OFFSETS::-1])
                up = np.argmin((cost + flow * prices.long_uah_mwh[t])[_OFFSETS:])
                low, high = levels[t, [_OFFSETS - down, _OFFSETS + up]].clip(*self.battery.band_mwh)
                found[t] = float(low), float(high)
            closed = t < steps.stop + _CLOSED_STEPS
            after = before(t, untraded[t] if closed else traded[t], after)
        return found

    def _moved(self, moves_mwh: Floats) -> tuple[Floats, Floats, Floats]:
        """[step, move], for a store that gains so much more than planned.

        The extra draw from the grid, the wear, and a prohibitive cost where a limit is passed.
        """
        settings, flows = self.battery.settings, self.expected.flows
        planned, metered = flows["charge"] - flows["discharge"], self.expected.metered_mwh
        flow = at_bus(settings, np.add.outer(into_store(settings, planned), moves_mwh))
        drawn = flow - planned[:, None]
        room = positive(self.grid.import_mwh - metered)[:, None]
        outlet = positive(self.grid.export_mwh + metered)[:, None]
        past = np.max([abs(flow) - self.battery.rated_mwh, drawn - room, -drawn - outlet], axis=0)
        return drawn, settings.wear_uah_mwh * np.maximum(-flow, 0), _beyond_uah(past)


def _beyond_uah(excess_mwh: Floats) -> Floats:
    return np.maximum(excess_mwh - 1e-9, 0) * _PAST_A_LIMIT_UAH_MWH


def _priced(drawn_mwh: Floats, buy_uah_mwh: Floats, sell_uah_mwh: Floats) -> Floats:
    return drawn_mwh * np.where(drawn_mwh > 0, buy_uah_mwh[:, None], sell_uah_mwh[:, None])
