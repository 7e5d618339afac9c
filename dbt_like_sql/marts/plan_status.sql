/*
description: Whether each model has a plan for each site or plant, basis and day, and if not, why.
columns:
  planned_cost_uah: The plan's cost at the values that it assumed. A revenue is negative.
  planned_gain_uah: Its gain over the baseline, at those values.
tests:
  unique: [model, name, basis, trading_day]
  not_null: [status, message]
*/
select
    model, name, basis, trading_day, status, message,
    cost_uah as planned_cost_uah,
    gain_uah as planned_gain_uah,
    outdated, remarks
from {{ source('plans', 'status') }}
where model in ('load_shift', 'bess', 'procurement', 'hydro', 'intraday')
order by model, name, basis, trading_day
