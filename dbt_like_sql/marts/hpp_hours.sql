/*
description: Each hydro plant's settled hours, with what it sold and where its water went.
columns:
  sold_mwh: The orders that filled.
  unsold_mwh: The orders that did not.
  generation_mwh: What it generated, contracts included.
  imbalance_mwh: Contracts and sales, less generation. A shortfall is positive, as at a site.
  inflow_m3: Own inflow and what really arrived from above, less withdrawals.
  turbined_m3: Water used for generation.
  spill_m3: Water let past the turbines.
  volume_m3: The reservoir at the hour's end.
  price_uah_mwh: The actual day-ahead price, after any price impact.
  revenue_uah: The hour's part of the revenue in `hpp_value`.
  timetable_mwh: What the timetable would have sold.
tests:
  unique: [plant, basis, start_utc]
  not_null: [sold_mwh, generation_mwh, volume_m3, revenue_uah]
  whole_days: [plant, basis]
*/
select
    name as plant, basis, trading_day, hour, start_utc,
    sold_mwh, unsold_mwh, generation_mwh, imbalance_mwh,
    inflow_m3, turbined_m3, spill_m3, volume_m3, price_uah_mwh, revenue_uah, timetable_mwh
from {{ source('plans', 'hpp_hours') }}
order by plant, basis, start_utc
