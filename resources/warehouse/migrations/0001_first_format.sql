-- No table has an index: writers replace rows under one lock, and the SQL models test uniqueness.

create schema raw;

create table raw.dam_prices (
    trading_day date not null, hour integer not null, start_utc timestamptz not null,
    price_uah_mwh double, volume_mwh double, offered_sell_mwh double, offered_buy_mwh double,
    origin varchar
);

create table raw.idm_prices (
    trading_day date not null, hour integer not null, start_utc timestamptz not null,
    price_uah_mwh double, volume_mwh double, offered_sell_mwh double, offered_buy_mwh double,
    min_price_uah_mwh double, max_price_uah_mwh double, last_price_uah_mwh double,
    provisional boolean not null, origin varchar
);

create table raw.poland_prices (
    trading_day date not null, hour integer not null, start_utc timestamptz not null,
    price double, currency varchar not null, series varchar, origin varchar
);

create table raw.fx_rates (
    trading_day date not null, hour integer not null, start_utc timestamptz not null,
    currency varchar not null, uah_per_unit double, origin varchar
);

create table raw.price_caps (
    trading_day date not null, hour integer not null, start_utc timestamptz not null,
    dam_floor_uah_mwh double, dam_cap_uah_mwh double, idm_floor_uah_mwh double,
    idm_cap_uah_mwh double, origin varchar
);

create table raw.site_meters (
    trading_day date not null, hour integer not null, start_utc timestamptz not null,
    site varchar not null, quantity varchar not null, energy_mwh double, origin varchar
);

create table raw.site_weather (
    trading_day date not null, hour integer not null, start_utc timestamptz not null,
    site varchar not null, latitude double, longitude double, irradiance_w_m2 double,
    temperature_c double, origin varchar
);

create table raw.plant_inputs (
    trading_day date not null, hour integer not null, start_utc timestamptz not null,
    config_key varchar not null, value double, origin varchar
);

create table raw.revisions (
    source varchar not null, label varchar not null,
    trading_day date not null, hour integer not null, start_utc timestamptz not null,
    old_value double, new_value double, origin varchar, noticed_at timestamptz
);

create schema plans;

-- One row for each forecast, plan and order sheet. The tables below hold their rows.
create table plans.status (
    model varchar not null, name varchar not null, basis varchar not null, trading_day date not null,
    status varchar not null, message varchar not null, state varchar not null, cost_uah double,
    gain_uah double, issued boolean not null, config_hash varchar, code_version varchar,
    run_id varchar, started_at timestamptz, made_at timestamptz
);

-- Every version that was issued before its gate. Rows are only ever added.
create table plans.issues (
    model varchar not null, name varchar not null, basis varchar not null, trading_day date not null,
    status varchar not null, message varchar not null, state varchar not null, cost_uah double,
    gain_uah double, issued boolean not null, config_hash varchar, code_version varchar,
    run_id varchar, started_at timestamptz, made_at timestamptz
);

-- The files in issued/ that these tables reflect.
create table plans.journal (file varchar not null);

create table plans.configurations (config_hash varchar not null, config varchar not null);

-- The hours of the day after the planned one are numbered on from its last.
create table plans.price_forecasts (
    model varchar not null, name varchar not null, basis varchar not null, trading_day date not null,
    hour integer not null, start_utc timestamptz not null,
    lead_days integer not null, method varchar not null, dam_uah_mwh double,
    dam_p10_uah_mwh double, dam_p90_uah_mwh double, idm_uah_mwh double, import_uah_mwh double,
    dam_offered_mwh double, dam_traded_mwh double, idm_offered_mwh double, idm_traded_mwh double
);

create table plans.price_scenarios (
    model varchar not null, name varchar not null, basis varchar not null, trading_day date not null,
    hour integer not null, start_utc timestamptz not null,
    scenario integer not null, weight double, dam_uah_mwh double, idm_uah_mwh double,
    import_uah_mwh double
);

create table plans.site_forecasts (
    model varchar not null, name varchar not null, basis varchar not null, trading_day date not null,
    hour integer not null, start_utc timestamptz not null,
    lead_days integer not null, method varchar not null, energy_mwh double
);

create table plans.load_schedule (
    model varchar not null, name varchar not null, basis varchar not null, trading_day date not null,
    hour integer not null, start_utc timestamptz not null,
    load_mwh double, baseline_mwh double, pv_mwh double, lower_mwh double, upper_mwh double,
   
    price_uah_mwh double
);

create table plans.load_bands (
    model varchar not null, name varchar not null, basis varchar not null, trading_day date not null,
    band varchar, cap_uah_mwh double, hours double, baseline_energy_mwh double,
    baseline_mean_mw double, baseline_cost_uah double, baseline_cost_uah_mwh double,
    energy_mwh double, mean_mw double, cost_uah double, cost_uah_mwh double
);

create table plans.bess_schedule (
    model varchar not null, name varchar not null, basis varchar not null, trading_day date not null,
    hour integer not null, start_utc timestamptz not null,
    charge_mwh double, discharge_mwh double, soc double, grid_import_mwh double,
    grid_export_mwh double, pv_curtailed_mwh double, load_mwh double, pv_mwh double,
    price_uah_mwh double
);

create table plans.procurement_plan (
    model varchar not null, name varchar not null, basis varchar not null, trading_day date not null,
    hour integer not null, start_utc timestamptz not null,
    demand_mwh double, cut_share double, cut_choice varchar, unprotected_mwh double,
    bilateral_mwh double, bilateral_uah_mwh double, dam_mwh double, dam_uah_mwh double,
    idm_mwh double, idm_uah_mwh double, import_mwh double, import_uah_mwh double,
    generator_mwh double, generator_uah_mwh double, imbalance_mwh double,
    imbalance_uah_mwh double, shed_mwh double, shed_uah_mwh double, surplus_mwh double,
    surplus_uah_mwh double, dam_lower_mwh double, dam_upper_mwh double, import_lower_mwh double,
    import_upper_mwh double
);

create table plans.procurement_costs (
    model varchar not null, name varchar not null, basis varchar not null, trading_day date not null,
    expected_cost_uah double, cvar_uah double, energy_uah double, fees_uah double,
    network_uah double, shed_uah double, vat_uah double
);

create table plans.procurement_scenarios (
    model varchar not null, name varchar not null, basis varchar not null, trading_day date not null,
    scenario integer not null, weight double, cost_uah double
);

create table plans.hpp_offers (
    model varchar not null, name varchar not null, basis varchar not null, trading_day date not null,
    hour integer not null, start_utc timestamptz not null,
    generation_mwh double, offer_mwh double, bilateral_mwh double, offer_min_mwh double,
    offer_max_mwh double, price_uah_mwh double, cost_uah_mwh double, inflow_m3 double,
    turbined_m3 double, spill_m3 double, volume_m3 double
);

create table plans.hpp_days (
    model varchar not null, name varchar not null, basis varchar not null, trading_day date not null,
    revenue_uah double, levelling_cost_uah double, opening_m3 double, closing_m3 double,
    shortfall_m3 double
);

create table plans.orders (
    model varchar not null, name varchar not null, basis varchar not null, trading_day date not null,
    hour integer not null, start_utc timestamptz not null,
    side varchar not null, segment varchar not null, volume_mwh double,
    limit_price_uah_mwh double, planned_mwh double
);

create table plans.settlements (
    model varchar not null, name varchar not null, basis varchar not null, trading_day date not null,
    cost_uah double, baseline_cost_uah double, imbalance_uah double, message varchar not null
);

-- Each study makes its own tables here.
create schema studies;

create table studies.runs (
    study varchar not null, tables varchar[], findings varchar[], settings varchar,
    config_hash varchar, code_version varchar, run_id varchar, made_at timestamptz
);
