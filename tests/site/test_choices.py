"""The short search over either-ors, against HiGHS's own search with binaries."""

import numpy as np
from pytest import approx

from energy_pipeline.site import choices
from energy_pipeline.site.model import cheapest_flows, start
from energy_pipeline.site.problem import SiteProblem
from tests.site.random_sites import DAYS, random_day, random_table


def random_site(seed):
    rng = np.random.default_rng(seed)
    return SiteProblem.of(random_day(rng, random_table(rng), DAYS[seed % 3], 1 + seed % 2))


def search(site):
    solver = start(site, site.volumes)
    relaxed = solver.solve()
    return relaxed, choices.cheapest_choices(solver, site.volumes, relaxed)


def test_it_finds_the_optimum_of_the_model_with_binaries():
    branched = 0
    for site in map(random_site, range(24)):
        relaxed, found = search(site)
        if found and found is not relaxed:
            exact = start(site, site.volumes, switched=site.volumes).solve()
            assert found.objective == approx(exact.objective, abs=0.01)
            branched += found.objective > relaxed.objective + 1
    assert branched >= 5


def test_binaries_take_over_from_a_search_that_is_too_long(monkeypatch):
    def is_short(site):
        relaxed, found = search(site)
        return found and found.objective > relaxed.objective + 1 and not site.risk_weight

    site = next(filter(is_short, map(random_site, range(24))))
    searched = site.bill(cheapest_flows(site)).total_uah
    monkeypatch.setattr(choices, "_MOST_SOLVES", 0)
    assert search(site)[1] is None
    assert site.bill(cheapest_flows(site)).total_uah == approx(searched, abs=0.01)
