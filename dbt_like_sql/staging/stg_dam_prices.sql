/*
description: Day-ahead results from OREE, under the names used everywhere else.
tests:
  unique: [start_utc]
  not_null: [dam_uah_mwh]
  whole_days: []
*/
select
    trading_day,
    hour,
    start_utc,
    price_uah_mwh as dam_uah_mwh,
    volume_mwh as dam_traded_mwh,
    offered_sell_mwh as dam_offered_mwh
from {{ source('raw', 'dam_prices') }}
