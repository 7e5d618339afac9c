from datetime import date

import pytest

import dbt_like_sql
from dbt_like_sql.lineage import column_sources
from energy_pipeline.errors import InputError
from energy_pipeline.workflow.sql_models import build
from resources.warehouse import Warehouse
from resources.warehouse.schema import column_types
from tests.projects import priced, query, run_steps, write

MODELS = {model.name: model for model in dbt_like_sql.models()}
AUTUMN = date(2025, 10, 26)
PROMISED = {
    "prices": "dam_uah_mwh idm_uah_mwh import_uah_mwh dam_floor_uah_mwh dam_cap_uah_mwh",
    "site_profiles": "site load_mwh pv_mwh",
    "price_forecasts": "dam_uah_mwh dam_p10_uah_mwh dam_p90_uah_mwh model",
    "load_schedule": "site basis load_mwh",
    "bess_schedule": "site basis charge_mwh discharge_mwh soc grid_import_mwh grid_export_mwh "
    "pv_curtailed_mwh",
    "procurement_plan": "site basis segment volume_mwh price_uah_mwh",
    "hpp_offers": "plant basis generation_mwh offer_mwh spill_m3 volume_m3",
}


@pytest.mark.parametrize("name", PROMISED)
def test_hourly_marts_keep_their_public_columns(name):
    wanted = {"trading_day", "hour", "start_utc", *PROMISED[name].split()}
    assert wanted <= column_types()[f"marts.{name}"].keys()


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_every_column_has_a_description_and_a_lineage(model):
    columns = column_types()[model.relation]
    assert model.description
    assert [c for c in columns if not dbt_like_sql.describe_column(c, model)] == []
    assert model.columns.keys() <= columns.keys()
    assert column_sources(model, column_types()).keys() == columns.keys()


def test_column_lineage_follows_the_sql():
    assert column_sources(MODELS["stg_import_prices"], column_types())["import_uah_mwh"] == [
        ("raw.fx_rates", "uah_per_unit"),
        ("raw.poland_prices", "price"),
    ]


def test_a_new_file_is_a_new_model(tmp_path):
    write(tmp_path / "marts/a_peaks.sql", "-- ref('gone')\nselect * from {{ ref('z_base') }};")
    write(tmp_path / "staging/z_base.sql", "/* Base. */ from {{source('raw', 'dam_prices')}}")
    base, peaks = dbt_like_sql.models(tmp_path)
    assert (base.description, base.sources) == ("Base.", ("raw.dam_prices",))
    assert peaks.refs == ("staging.z_base",)
    assert peaks.sql.endswith("select * from staging.z_base")


@pytest.mark.parametrize(
    ("sql", "message"),
    [
        ("from {{ ref('b') }}", r"a\.sql: ref\('b'\) names no model"),
        ("from {{ ref('a') }}", "read each other"),
        ("/* tests: {uniqe: [x]} */ select 1", "unknown test 'uniqe'"),
    ],
)
def test_a_broken_model_is_named(tmp_path, sql, message):
    write(tmp_path / "marts/a.sql", sql)
    with pytest.raises(InputError, match=message):
        dbt_like_sql.models(tmp_path)


@pytest.mark.parametrize(
    ("damage", "model", "failing"),
    [
        ("select 1", "stg_dam_prices", []),
        ("select 1", "prices", []),
        ("insert into raw.dam_prices from raw.dam_prices limit 1", "stg_dam_prices", ["unique"]),
        ("update raw.dam_prices set price_uah_mwh = null", "stg_dam_prices", ["not_null"]),
        ("delete from raw.dam_prices where hour = 25", "stg_dam_prices", ["whole_days"]),
        (
            "update raw.dam_prices set price_uah_mwh = 5601 where hour = 8",
            "prices",
            ["within_caps"],
        ),
        ("update raw.dam_prices set price_uah_mwh = 5601 where hour = 9", "prices", []),
    ],
)
def test_each_check_catches_its_fault(tmp_path, damage, model, failing):
    run_steps(priced(tmp_path, AUTUMN, AUTUMN, lambda d, h: 5600, ""), AUTUMN, models=())
    warehouse = Warehouse(tmp_path / "warehouse.duckdb")
    with warehouse.write() as session:
        session.execute(damage)
    (built,) = build(warehouse, [MODELS[model]], (AUTUMN, AUTUMN))
    assert [name for name, rows in built.offenders.items() if len(rows)] == failing


def test_an_import_price_takes_the_rate_of_the_kyiv_day(tmp_path):
    day = date(2024, 8, 23)
    priced(tmp_path, day, day, lambda d, h: 1000, 'poland.files = "pl.csv"\nfx.files = "fx.csv"')
    write(tmp_path / "pl.csv", "start_utc,price\n2024-08-22T21:00:00Z,432.00\n")
    write(
        tmp_path / "fx.csv", "date,currency,uah_per_unit\n2024-08-22,PLN,9\n2024-08-23,PLN,10.742"
    )
    run_steps(tmp_path, day, models=())
    found = query(tmp_path, "select hour, round(import_uah_mwh, 2) from marts.prices limit 2")
    assert found == [(1, 4640.54), (2, None)]
