/*
description: The configuration, code and run behind every forecast, plan and order sheet.
columns:
  model: A model, a forecast such as `price_forecast`, `site_orders` or `hydro_orders`.
  issued: Whether it was made before its gate. If so, no later rerun replaces it.
  config: The configuration as JSON, without sources, schedule and compute.
tests:
  unique: [model, name, basis, trading_day]
  not_null: [config, code_version]
*/
select
    made.model, made.name, made.basis, made.trading_day, made.status, made.message,
    made.issued, made.made_at, made.run_id, made.code_version, made.config_hash,
    configurations.config
from {{ source('plans', 'status') }} as made
left join {{ source('plans', 'configurations') }} as configurations
    on configurations.config_hash = made.config_hash
order by made.model, made.name, made.basis, made.trading_day
