/*
description: Each hydro plant's day in figures.
columns:
  revenue_uah: The offer at the prices planned on, less the cost of generation.
  levelling_cost_uah: Revenue given up to level the load. A cascade's is on its last plant.
  opening_m3: The reservoir at 00:00.
  closing_m3: The reservoir at 24:00.
  shortfall_m3: The target less the volume reached. Negative where too much water is left.
tests:
  unique: [plant, basis, trading_day]
*/
select
    name as plant, basis, trading_day,
    revenue_uah, levelling_cost_uah, opening_m3, closing_m3, shortfall_m3
from {{ source('plans', 'hpp_days') }}
order by plant, basis, trading_day
