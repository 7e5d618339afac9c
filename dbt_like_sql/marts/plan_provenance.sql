/*
description: The configuration, code and run behind every forecast, plan and order sheet.
columns:
  model: A model, a forecast such as `price_forecast`, a whole `site`, `site_orders` or `hydro_orders`.
  issued: Whether it was made before its gate. If so, no later rerun replaces it.
tests:
  unique: [model, name, basis, trading_day]
  not_null: [config_hash, code_version]
*/
select
    model, name, basis, trading_day, status, message,
    issued, made_at, run_id, code_version, config_hash
from {{ source('plans', 'status') }}
order by model, name, basis, trading_day
