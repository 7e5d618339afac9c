/*
description: Each site's metered load and solar output. A value that was not metered is empty.
tests:
  unique: [site, start_utc]
  whole_days: [site]
*/
select
    site,
    trading_day,
    hour,
    start_utc,
    max(case when quantity = 'load' then energy_mwh end) as load_mwh,
    max(case when quantity = 'pv' then energy_mwh end) as pv_mwh
from {{ source('raw', 'site_meters') }}
group by site, trading_day, hour, start_utc
order by site, start_utc
