/*
description: Each site's load after shifting, beside the unshifted one.
columns:
  load_mwh: The planned consumption.
  baseline_mwh: Without shifting, the site's own load or else the day's energy spread evenly.
  price_uah_mwh: The price or cap planned against, with the grid fee.
tests:
  unique: [site, basis, start_utc]
  not_null: [load_mwh]
  whole_days: [site, basis]
*/
select name as site, basis, trading_day, hour, start_utc, load_mwh, baseline_mwh, price_uah_mwh
from {{ source('plans', 'load_schedule') }}
order by site, basis, start_utc
