/*
description: The order sheets' rows. Nothing is ever submitted.
columns:
  kind: "`site` or `hydro`."
  side: "`buy` or `sell`."
  segment: "`dam`, `import` or `idm`."
  volume_mwh: The volume on the market's step of 0.1 MWh.
  limit_price_uah_mwh: The most to pay, or the least to accept.
  planned_mwh: The plan's exact volume.
  remainder_mwh: The exact volume less the ordered one.
tests:
  unique: [kind, name, start_utc, side, segment]
  not_null: [volume_mwh, limit_price_uah_mwh]
*/
select
    replace(model, '_orders', '') as kind,
    name, trading_day, hour, start_utc, side, segment,
    volume_mwh, limit_price_uah_mwh, planned_mwh, planned_mwh - volume_mwh as remainder_mwh
from {{ source('plans', 'orders') }}
order by kind, name, start_utc, segment, side
