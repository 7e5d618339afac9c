-- Rows of format 1 keep their numbers. Their remarks stay sentences, so that column is empty.
alter table plans.status add column remarks varchar;
alter table plans.status add column outdated boolean;
alter table plans.issues add column remarks varchar;
alter table plans.issues add column outdated boolean;
update plans.status
set outdated = contains(message, 'these are the numbers issued earlier, and a rerun found no plan');
update plans.issues
set outdated = contains(message, 'these are the numbers issued earlier, and a rerun found no plan');

alter table plans.orders add column step integer default 1;
alter table plans.orders add column alternative varchar default '';

alter table plans.settlements add column imbalance_prices varchar;
alter table plans.settlements add column remarks varchar;

-- The sheets and schedules of a site's plan are in its row of plans.status.
create table plans.expected_bills (
    model varchar not null, name varchar not null, basis varchar not null, trading_day date not null,
    cost_uah double, baseline_cost_uah double, contract_uah double, dam_uah double, idm_uah double,
    import_uah double, imbalance_uah double, fees_uah double, network_uah double,
    generator_uah double, wear_uah double, shed_uah double, other_uah double,
    imbalance_loss_uah double, imbalance_prices varchar
);

create table plans.site_bills as from plans.expected_bills;

create table plans.site_hours (
    model varchar not null, name varchar not null, basis varchar not null, trading_day date not null,
    hour integer not null, start_utc timestamptz not null,
    position_mwh double, metered_mwh double, load_mwh double, charge_mwh double,
    discharge_mwh double, soc double, shed_mwh double, generator_mwh double,
    pv_curtailed_mwh double, cost_uah double, short_uah_mwh double, long_uah_mwh double,
    published_uah_mwh double
);

create table plans.cleared_orders (
    model varchar not null, name varchar not null, basis varchar not null, trading_day date not null,
    hour integer not null, start_utc timestamptz not null,
    side varchar not null, segment varchar not null, step integer not null, cleared_mwh double
);

-- An hour may have several rows, even equal ones. A row of volume 0 has no side and no price.
create table raw.idm_trades (
    trading_day date not null, hour integer not null, start_utc timestamptz not null,
    site varchar not null, side varchar, volume_mwh double not null, price_uah_mwh double,
    made_at timestamptz, origin varchar
);

-- A day's versions and its schedule are in its row of plans.status. These tables show them.
create table plans.intraday_orders (
    model varchar not null, name varchar not null, basis varchar not null, trading_day date not null,
    hour integer not null, start_utc timestamptz not null,
    version integer not null, made_at_s bigint not null, side varchar not null, volume_mwh double,
    limit_price_uah_mwh double
);

create table plans.intraday_plans (
    model varchar not null, name varchar not null, basis varchar not null, trading_day date not null,
    version integer not null, made_at_s bigint not null, status varchar not null,
    message varchar not null, remarks varchar not null, saving_uah double
);

create table plans.intraday_bills (
    model varchar not null, name varchar not null, basis varchar not null, trading_day date not null,
    idm_spread_uah double, idm_prices varchar, trades_changed boolean
);

-- Made again from raw.site_meters whenever those days are loaded.
create table raw.suspect_hours (
    trading_day date not null, hour integer not null, start_utc timestamptz not null,
    site varchar not null, quantity varchar not null, fault varchar not null,
    metered_mwh double, usual_mwh double
);

-- Earlier plans have no timetable. Days settled before now have no rows in the two new tables.
alter table plans.hpp_days add column timetable_gain_uah double;

create table plans.hpp_value (
    model varchar not null, name varchar not null, basis varchar not null, trading_day date not null,
    revenue_uah double, sales_uah double, generation_cost_uah double, imbalance_uah double,
    imbalance_prices varchar, flat_revenue_uah double, timetable_revenue_uah double,
    kept_m3 double, water_uah double,
    timetable_gain_uah double, timetable_price_days integer, sold_mwh double, unsold_mwh double,
    spill_m3 double, opening_m3 double, closing_m3 double
);

create table plans.hpp_hours (
    model varchar not null, name varchar not null, basis varchar not null, trading_day date not null,
    hour integer not null, start_utc timestamptz not null,
    sold_mwh double, unsold_mwh double, generation_mwh double, imbalance_mwh double,
    inflow_m3 double, turbined_m3 double, spill_m3 double, volume_m3 double, price_uah_mwh double,
    revenue_uah double, timetable_mwh double, published_uah_mwh double
);
