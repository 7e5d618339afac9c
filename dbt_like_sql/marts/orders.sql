/*
description: The order sheets' rows. Nothing is ever submitted.
columns:
  kind: "`site` or `hydro`."
  side: "`buy` or `sell`."
  segment: "`dam`, `import` or `idm`."
  volume_mwh: The volume in whole lots.
  limit_price_uah_mwh: The most to pay, or the least to accept.
  planned_mwh: What the schedule needs, before rounding.
  remainder_mwh: The exact volume less the ordered one.
  step: The order's number within its hour, side and segment. 1 is the surest to fill.
  cleared_mwh: The volume that filled at the actual price. Empty until that is known.
  alternative: "`generator` or `pv`, if that makes up for the order when it does not fill."
tests:
  unique: [kind, name, start_utc, side, segment, step]
  not_null: [volume_mwh, limit_price_uah_mwh]
*/
select
    replace(model, '_orders', '') as kind,
    name, orders.trading_day, orders.hour, start_utc, side, segment,
    volume_mwh, limit_price_uah_mwh, planned_mwh, planned_mwh - volume_mwh as remainder_mwh,
    step, cleared_mwh, alternative
from {{ source('plans', 'orders') }} as orders
left join {{ source('plans', 'cleared_orders') }} as cleared
    using (model, name, start_utc, side, segment, step)
order by kind, name, start_utc, segment, side, step
