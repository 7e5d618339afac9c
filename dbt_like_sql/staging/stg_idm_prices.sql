/*
description: Intraday results from OREE. An hour without trades has no price.
tests:
  unique: [start_utc]
  whole_days: []
*/
select
    trading_day,
    hour,
    start_utc,
    price_uah_mwh as idm_uah_mwh,
    volume_mwh as idm_traded_mwh,
    offered_sell_mwh as idm_offered_mwh,
    provisional as idm_provisional
from {{ source('raw', 'idm_prices') }}
