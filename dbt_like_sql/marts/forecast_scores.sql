/*
description: >
  Each day's forecast error beside that of a naive forecast. For rMAE over a range, divide the sum
  of mae by the sum of naive_mae. The naive price is last week's on Saturday, Sunday and Monday and
  else yesterday's; naive load is last week's; naive PV is that of two days before.
columns:
  quantity: What was forecast, `dam`, `load` or `pv`.
  name: The site, or `market`.
  model: The forecasting method.
  unit: The unit of mae, naive_mae and bias.
  mae: The mean absolute error.
  naive_mae: The naive forecast's mean absolute error, by clock hour.
  bias: The mean of forecast less actual.
  covered_share: The share of hours whose price fell within P10 to P90, ends included.
tests:
  unique: [quantity, name, trading_day]
*/
with actuals as (
    select 'dam' as quantity, 'market' as name, trading_day, start_utc, dam_uah_mwh as actual
    from {{ ref('prices') }}
    union all
    select 'load', site, trading_day, start_utc, load_mwh from {{ ref('site_profiles') }}
    union all
    select 'pv', site, trading_day, start_utc, pv_mwh from {{ ref('site_profiles') }}
),

clocked as (
    select *, hour(timezone('Europe/Kyiv', start_utc)) as clock_hour
    from actuals
    where actual is not null
),

by_clock as (
    select quantity, name, trading_day, clock_hour, avg(actual) as actual
    from clocked
    group by quantity, name, trading_day, clock_hour
),

forecasts as (
    select
        'dam' as quantity, 'market' as name, start_utc, model, dam_uah_mwh as forecast,
        dam_p10_uah_mwh as p10, dam_p90_uah_mwh as p90,
        trading_day - case when isodow(trading_day) between 2 and 5 then 1 else 7 end as like_day
    from {{ ref('price_forecasts') }}
    union all
    select
        quantity, site, start_utc, model, energy_mwh, null, null,
        trading_day - case when quantity = 'pv' then 2 else 7 end
    from {{ ref('site_forecasts') }}
)

-- Summed as decimals, or the order of a parallel sum would move the last digits between runs.
select
    seen.quantity,
    seen.name,
    seen.trading_day,
    forecasts.model,
    case when seen.quantity = 'dam' then 'UAH/MWh' else 'MWh' end as unit,
    avg(abs(forecasts.forecast - seen.actual)::decimal(18, 9)) as mae,
    avg(abs(naive.actual - seen.actual)::decimal(18, 9)) as naive_mae,
    avg((forecasts.forecast - seen.actual)::decimal(18, 9)) as bias,
    avg((seen.actual between forecasts.p10 - 0.005 and forecasts.p90 + 0.005)::integer)
        as covered_share
from clocked as seen
join forecasts
    on forecasts.quantity = seen.quantity
    and forecasts.name = seen.name
    and forecasts.start_utc = seen.start_utc
left join by_clock as naive
    on naive.quantity = seen.quantity
    and naive.name = seen.name
    and naive.trading_day = forecasts.like_day
    and naive.clock_hour = seen.clock_hour
group by seen.quantity, seen.name, seen.trading_day, forecasts.model
order by seen.quantity, seen.name, seen.trading_day
