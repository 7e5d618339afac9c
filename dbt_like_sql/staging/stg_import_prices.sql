/*
description: Polish day-ahead prices in hryvnias, at the NBU rate of the Kyiv delivery day.
tests:
  unique: [start_utc]
*/
select
    poland.trading_day,
    poland.hour,
    poland.start_utc,
    poland.price * fx.uah_per_unit as import_uah_mwh,
    poland.series as import_series
from {{ source('raw', 'poland_prices') }} as poland
left join {{ source('raw', 'fx_rates') }} as fx
    on fx.trading_day = poland.trading_day and fx.currency = poland.currency
