/*
description: Each plan's decisions at actual prices, load and PV. Empty until those have arrived.
columns:
  cost_uah: What the plan came to. For a site, its whole bill with this stage and those before it. A revenue is negative.
  baseline_cost_uah: The same without this stage, with the same forecast error. For a hydro plant, a flat offer.
  gain_uah: The baseline's cost less the plan's.
  imbalance_uah: The part of the cost paid for shortfalls, less what surpluses earned.
  message: Surprises, or why the plan cannot be settled.
tests:
  unique: [model, name, basis, trading_day]
*/
select
    model, name, basis, trading_day,
    cost_uah, baseline_cost_uah, baseline_cost_uah - cost_uah as gain_uah, imbalance_uah, message,
    nullif(imbalance_prices, '') as imbalance_prices, remarks
from {{ source('plans', 'settlements') }}
order by model, name, basis, trading_day
