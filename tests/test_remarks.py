"""How a remark is worded and stored, and that every code in the source has a wording."""

import ast
import json
import pickle
import re
import tomllib
from collections import Counter
from datetime import date
from string import Formatter

import numpy as np
import pytest

from energy_pipeline.errors import InfeasibleError, MissingInputError, SolverError
from energy_pipeline.inputs import require
from energy_pipeline.models.hydro.explain import figure
from energy_pipeline.models.hydro.problem import Plant, Window
from energy_pipeline.models.hydro.window import solve_window
from energy_pipeline.remarks import ENGLISH, Remark, when, wordings
from energy_pipeline.solver import verify
from tests.real_data import ROOT

DAY = date(2025, 3, 30)
PACKAGES = ("energy_pipeline", "assets", "resources", "dbt_like_sql")
NESTED = Remark(
    "forecast.caps_broken",
    days=Remark(
        "forecast.more_spans",
        spans=[date(2025, 3, 1), Remark("forecast.span", first=date(2025, 3, 28), last=DAY)],
        more=np.int64(2),
    ),
)
SENTENCES = [
    (when([0, 0, 1]), "hour 3"),
    (when([[1, 0, 1, 0, 0], [0, 0, 0, 1, 1]]), "hours 1, 3-5"),
    (when([1, 1], step_hours=0.25), "steps 1-2"),
    (figure(38_400.4), "38400"),
    (figure(-12e6), "-12e6"),
    (figure(1_235_900_000), "1.236e9"),
    (Remark.of("a {text} of another library"), "a {text} of another library"),
    (
        Remark("inputs.missing_hours", name=Remark("label.pv"), hours=np.array([1, 2]), day=DAY),
        "no PV for hour 1, 2 of 2025-03-30",
    ),
    (
        Remark("verify.broken", rule="soc_min", excess=np.float64(1 / 3), step=4),
        "the plan breaks soc_min by 0.333333 in step 4",
    ),
    (
        NESTED,
        "DAM prices broke the cap table on 2025-03-01, 2025-03-28 to 2025-03-30 and 2 more, "
        "so the forecast is not held to the broken limits; "
        "give the limits now in force under sources.caps",
    ),
]


@pytest.mark.parametrize(("remark", "sentence"), SENTENCES)
def test_a_remark_is_its_english_sentence(remark, sentence):
    assert remark == remark.worded() == sentence


@pytest.mark.parametrize(("remark", "sentence"), SENTENCES)
def test_json_and_pickle_keep_the_code_and_the_values(remark, sentence):
    from_json = Remark.restored(json.loads(json.dumps(remark.stored())))
    from_pickle = pickle.loads(pickle.dumps(remark))
    in_error = pickle.loads(pickle.dumps(MissingInputError(remark))).args[0]
    for copy in (from_json, from_pickle, in_error):
        assert (copy, copy.stored()) == (sentence, remark.stored())


def test_the_day_spoken_of_is_not_named():
    remark = Remark("hydro.prices_stand_in", day=DAY, other_day=date(2025, 3, 31))
    assert remark.on(DAY) == "prices of the day stand in for those of 2025-03-31"


def test_a_missing_input_is_stored_as_a_code():
    with pytest.raises(MissingInputError) as caught:
        require(np.array([1, np.nan, np.nan]), Remark("label.load"), DAY)
    label = {"code": "label.load", "values": {}}
    assert Remark.of(caught.value.args[0]).stored() == {
        "code": "inputs.missing_hours",
        "values": {"name": label, "hours": [2, 3], "day": "2025-03-30"},
    }


def test_a_broken_rule_is_stored_as_a_code():
    with pytest.raises(SolverError) as caught:
        verify("power_mw", [0, 0.5])
    assert Remark.of(caught.value.args[0]).stored() == {
        "code": "verify.broken",
        "values": {"rule": "power_mw", "excess": 0.5, "step": 2},
    }


def texts(value):
    """The strings that a translation cannot reach."""
    if isinstance(value, Remark):
        value = list(value.values.values())
    if isinstance(value, list):
        return {text for item in value for text in texts(item)}
    return {value} if isinstance(value, str) else set()


def window(**changes):
    plant = {
        "name": "dam",
        "available_mw": 10,
        "water_m3_per_mwh": 100,
        "inflow_m3_per_hour": 0,
        "volume_min_m3": 0,
        "volume_max_m3": 1000,
        "opening_m3": 1000,
        "target_m3": 500,
    }
    return Window(price_uah_mwh=[1, 2], plants=(Plant(**plant | changes),))


def test_hydro_notes_and_errors_hold_no_english():
    notes = solve_window(window(inflow_m3_per_hour=2000)).notes
    assert [note.values["note"].code for note in notes] == ["hydro.spills", "hydro.above_target"]
    assert texts(list(notes)) == {"dam"}
    with pytest.raises(InfeasibleError) as caught:
        solve_window(window(bilateral_mw=8))
    assert texts(caught.value.args[0]) == {"dam", "bilateral_mw"}


def literals(node):
    if isinstance(node, ast.IfExp):
        return literals(node.body) + literals(node.orelse)
    return [node.value] if isinstance(node, ast.Constant) else []


def remarks_in_source():
    for path in (path for package in PACKAGES for path in (ROOT / package).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", None) == "Remark":
                for code in literals(node.args[0]):
                    yield f"{path.relative_to(ROOT)}:{node.lineno}", code, node.keywords


def fields(wording):
    found = set()
    for _, name, spec, _ in Formatter().parse(wording):
        if name is not None:
            found |= {re.split(r"[.\[]", name)[0], *fields(spec)}
    return found


def test_every_code_in_the_source_has_a_wording_of_exactly_its_values():
    found, english = list(remarks_in_source()), wordings(ENGLISH)
    assert {"forecast.caps_broken", "general.steps"} <= {code for _, code, _ in found}
    assert [(where, code) for where, code, _ in found if code not in english] == []
    # Values passed with ** have no names here, so they fail too.
    wrong = [
        (where, code)
        for where, code, values in found
        if {value.arg for value in values} != fields(english[code])
    ]
    assert wrong == []


def test_no_code_is_worded_twice():
    codes = Counter(
        f"{part}.{name}"
        for path in (ROOT / "energy_pipeline/remarks" / ENGLISH).glob("*.toml")
        for part, table in tomllib.loads(path.read_text(encoding="utf-8")).items()
        for name in table
    )
    assert [code for code, count in codes.items() if count > 1] == []
