/*
description: The load and solar forecasts that each day's plans used.
columns:
  energy_mwh: The expected energy.
  model: The forecasting method really used, or `own` for the user's file.
tests:
  unique: [site, quantity, start_utc]
  not_null: [energy_mwh]
*/
select
    name as site,
    replace(forecasts.model, '_forecast', '') as quantity,
    trading_day,
    hour,
    start_utc,
    energy_mwh,
    method as model
from {{ source('plans', 'site_forecasts') }} as forecasts
where lead_days = 0
order by site, quantity, start_utc
