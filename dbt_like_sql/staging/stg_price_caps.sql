/*
description: The regulator's floor and cap for every hour. It also serves as the calendar.
tests:
  unique: [start_utc]
  whole_days: []
*/
select
    trading_day,
    hour,
    start_utc,
    dam_floor_uah_mwh,
    dam_cap_uah_mwh,
    idm_floor_uah_mwh,
    idm_cap_uah_mwh
from {{ source('raw', 'price_caps') }}
