/*
description: The metered hours that look like a fault. Forecasts leave them out.
columns:
  fault: What it looks like, `dead`, `stuck`, `scale`, `spike` or `night`.
  metered_mwh: The value, which stays stored as it is.
  usual_mwh: The mean of that hour on the same weekday, without spikes and rescaled days.
tests:
  no_rows: [site, quantity, fault]
*/
select site, quantity, trading_day, hour, start_utc, fault, metered_mwh, usual_mwh
from {{ source('raw', 'suspect_hours') }}
order by site, quantity, start_utc
