import numpy as np
import pytest
from scipy.optimize import curve_fit

from energy_pipeline.errors import InputError
from energy_pipeline.models.generation_mix import GenerationMixSettings, SourceSettings, equilibrium

PAPER = {source.name: source for source in GenerationMixSettings().sources}


def cross(producer, buyer, prices=(1000, 2000)):
    return equilibrium(
        SourceSettings(
            name="gas", importance=1, price_range_uah_mwh=prices, producer=producer, buyer=buyer
        )
    )


def answers(*points):
    return {"answers": [{"price_uah_mwh": price, "utility": utility} for price, utility in points]}


@pytest.mark.parametrize(
    ("name", "price", "utility", "producer_b"),
    [
        ("nuclear", 1097, 0.7026, 27.6509),
        ("thermal", 4150, 0.7024, 123.45),
        ("chp", 4850, 0.7019, 310.8543),
        ("hydro", 755, 0.7017, 10_747.58),
        ("renewables", 6250, 0.7021, 1977.18),
    ],
)
def test_the_papers_prices_and_curves(name, price, utility, producer_b):
    found = equilibrium(PAPER[name])
    assert round(found.price_uah_mwh) == price
    assert found.utility == pytest.approx(utility, abs=0.0005)
    assert found.producer.parameters[1] == pytest.approx(producer_b, rel=0.001)
    assert found.notes == ()


def test_a_fit_to_noisy_answers_matches_a_general_least_squares_solver():
    points = [(1150, 0.35), (1300, 0.5), (1500, 0.75), (1800, 0.9)]
    prices, utilities = np.array([(1000, 0), *points, (2000, 1)]).T
    expected, _ = curve_fit(
        lambda p, a, b, c: a - b * np.exp(-c * p), prices, utilities, (1, 8, 2e-3)
    )
    found = cross(answers(*points), {"a": 1.2})
    assert found.producer.parameters == pytest.approx(expected, rel=1e-4)
    a, b, c = expected
    assert a - b * np.exp(-c * found.price_uah_mwh) == pytest.approx(found.utility, abs=1e-5)


def test_sides_that_are_neutral_to_risk_meet_in_the_middle():
    found = cross(answers((1250, 0.25)), answers((1250, 0.75), (1900, 0.1)))
    assert (found.price_uah_mwh, found.utility) == pytest.approx((1500, 0.5))
    assert found.buyer.parameters == (None, None, 0)


@pytest.mark.parametrize(("a", "utility"), [(4 / 3, 2 / 3), (-1 / 3, 1 / 3)])
def test_averse_and_keen_sides(a, utility):
    """exp(−c·width) is 1/4 or 4, so halfway V = a·(1 − 1/2) or a·(1 − 2)."""
    assert cross({"a": a}, {"a": a}).utility == pytest.approx(utility)
    found = cross(answers((1500, utility)), answers((1500, utility)))
    assert found.buyer.parameters[0] == pytest.approx(a, rel=1e-5)


def test_a_narrow_range_of_high_prices_does_not_overflow():
    found = cross({"a": 1.2}, {"a": 1.2}, (9000, 9010))
    assert found.price_uah_mwh == pytest.approx(9005)
    assert found.producer.parameters[1] is None


def test_printed_parameters_are_used_as_given_and_doubted():
    producer, buyer = (
        {"a": 1.2194, "b": 123.45, "c": 0.0013},
        {"a": 1.2184, "b": 0.0021, "c": -0.0013},
    )
    found = cross(producer, buyer, (3500, 4800))
    # With y = exp(0.0013·p), equal utilities are 0.0021·y² + 0.001·y − 123.45 = 0.
    assert found.price_uah_mwh == pytest.approx(
        np.log(np.roots([0.0021, 0.001, -123.45]).max()) / 0.0013
    )
    assert "producer's curve of gas spans -0.09 to 0.98" in found.notes[0]


def test_answers_that_no_curve_fits_are_doubted():
    found = cross(answers((1100, 0.5), (1500, 0.5), (1900, 0.5)), {"a": 1.2})
    assert "misses its answers by" in found.notes[0]


@pytest.mark.parametrize(
    ("buyer", "message"),
    [
        ({"a": -1, "b": 0.1, "c": -0.001}, "gas do not cross from 1000 to 2000 .* is above"),
        ({"a": 9, "b": 0.1, "c": -0.001}, "do not cross .* is below"),
        ({"a": 1.2, "b": 5, "c": 0.001}, "buyer's curve of gas must fall"),
        ({"a": 1.2, "b": 5, "c": -3}, "overflows"),
        (answers((1200, 0.3), (1700, 0.8)), "its answers go the other way"),
        (answers((2500, 0.3)), "answer at 2500 UAH/MWh, which is not inside"),
    ],
)
def test_impossible_curves_are_named(buyer, message):
    with pytest.raises(InputError, match=message):
        cross({"a": 1.2}, buyer)
