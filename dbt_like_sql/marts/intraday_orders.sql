/*
description: The changes that each new plan orders on the intraday market. Nothing is submitted.
columns:
  side: "`buy` or `sell`."
  volume_mwh: The volume in whole lots.
  limit_price_uah_mwh: The most to pay, or the least to accept.
  cleared_mwh: The volume taken to have filled. Empty until settled, and where your own trades count.
tests:
  unique: [site, start_utc, version]
  not_null: [made_at_utc, volume_mwh, limit_price_uah_mwh]
  before_closing: [made_at_utc]
*/
select
    orders.name as site, to_timestamp(made_at_s) as made_at_utc,
    orders.trading_day, orders.hour, orders.start_utc,
    orders.side, volume_mwh, limit_price_uah_mwh, version, cleared_mwh
from {{ source('plans', 'intraday_orders') }} as orders
left join {{ source('plans', 'cleared_orders') }} as cleared
    on cleared.model = orders.model and cleared.name = orders.name
    and cleared.start_utc = orders.start_utc and cleared.step = orders.version
order by site, orders.trading_day, version, orders.start_utc
