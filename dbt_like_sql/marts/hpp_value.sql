/*
description: What each hydro plant's order sheet really earned, against a timetable and a flat offer.
columns:
  revenue_uah: "`sales_uah` less `generation_cost_uah` and `imbalance_uah`. Contracts are left out."
  flat_gain_uah: The revenue less `flat_revenue_uah`. This is the gain in `plan_value`.
  timetable_gain_uah: The revenue less `timetable_revenue_uah`, plus `water_uah`. Empty without a timetable.
  sales_uah: The orders that filled, at actual prices after any price impact.
  generation_cost_uah: The variable cost of what was generated beyond the contracts.
  flat_revenue_uah: What the same energy would have earned, offered evenly.
  timetable_revenue_uah: What the plant would have earned, planned on each hour's mean price of the 28 days before.
  kept_m3: How much less water the plant let go than the timetable. Negative where it used more.
  water_uah: That water's energy, at the timetable's mean price less the cost.
  timetable_price_days: How many of the 28 days had prices.
  sold_mwh: The orders that filled.
  unsold_mwh: The orders that did not.
  spill_m3: Water really let past the turbines.
  opening_m3: The reservoir as it really stood at 00:00.
  closing_m3: The same at 24:00.
  imbalance_prices: As for a site. Empty on a day with no imbalance.
tests:
  unique: [plant, basis, trading_day]
  not_null: [revenue_uah, flat_gain_uah]
*/
select
    name as plant, basis, trading_day,
    revenue_uah, revenue_uah - flat_revenue_uah as flat_gain_uah, timetable_gain_uah,
    sales_uah, generation_cost_uah, imbalance_uah, flat_revenue_uah, timetable_revenue_uah,
    kept_m3, water_uah, timetable_price_days, sold_mwh, unsold_mwh, spill_m3, opening_m3, closing_m3,
    nullif(imbalance_prices, '') as imbalance_prices
from {{ source('plans', 'hpp_value') }}
order by plant, basis, trading_day
