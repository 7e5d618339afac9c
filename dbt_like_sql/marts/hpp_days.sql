/*
description: Each hydro plant's planned day in figures. `hpp_value` has what came of it.
columns:
  revenue_uah: The offer at the prices planned on, less the cost of generation.
  levelling_cost_uah: Revenue given up to level the load. A cascade's is on its last plant.
  opening_m3: The reservoir at 00:00.
  closing_m3: The reservoir at 24:00.
  shortfall_m3: The target less the volume reached. Negative where too much water is left.
  timetable_gain_uah: The gain over the timetable, at the prices planned on.
tests:
  unique: [plant, basis, trading_day]
*/
select
    name as plant, basis, trading_day,
    revenue_uah, levelling_cost_uah, opening_m3, closing_m3, shortfall_m3, timetable_gain_uah
from {{ source('plans', 'hpp_days') }}
order by plant, basis, trading_day
