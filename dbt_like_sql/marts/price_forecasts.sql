/*
description: The price forecast that each day's plans used, made from what was known at its gate.
columns:
  dam_uah_mwh: The expected day-ahead price.
  idm_uah_mwh: The expected intraday price. Empty without recent results.
  import_uah_mwh: The expected Polish price in hryvnias. Empty without recent prices.
  model: The forecasting method really used, after any step down.
tests:
  unique: [start_utc]
  not_null: [dam_uah_mwh, dam_p10_uah_mwh, dam_p90_uah_mwh, model]
  whole_days: []
*/
select
    trading_day,
    hour,
    start_utc,
    dam_uah_mwh,
    dam_p10_uah_mwh,
    dam_p90_uah_mwh,
    method as model,
    idm_uah_mwh,
    import_uah_mwh,
    dam_offered_mwh,
    idm_offered_mwh
from {{ source('plans', 'price_forecasts') }}
where lead_days = 0
order by start_utc
