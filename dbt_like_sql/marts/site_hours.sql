/*
description: Each settled hour, with what the site had bought and what its meter showed.
columns:
  position_mwh: The contract, less what went back, and the orders that filled. Buying is positive.
  metered_mwh: Drawn from the grid, less fed into it.
  imbalance_mwh: The meter less the position.
  load_mwh: Consumption after any shifting, and before any is shed.
  charge_mwh: What the battery really took.
  discharge_mwh: What the battery really gave.
  soc: Its own state of charge at the hour's end. Empty without a battery.
  shed_mwh: Load lost to a load restriction.
  cost_uah: The hour's part of the bill.
  generator_mwh: The generator's output.
  pv_curtailed_mwh: Solar output left unused.
  short_uah_mwh: The price of a shortfall.
  long_uah_mwh: The price of a surplus.
  imbalance_prices: Whether those two are `published` or `assumed`.
tests:
  unique: [site, basis, start_utc]
  not_null: [position_mwh, metered_mwh, cost_uah]
  whole_days: [site, basis]
*/
select
    name as site, basis, trading_day, hour, start_utc,
    position_mwh, metered_mwh, metered_mwh - position_mwh as imbalance_mwh,
    load_mwh, charge_mwh, discharge_mwh, soc, shed_mwh, cost_uah,
    generator_mwh, pv_curtailed_mwh, short_uah_mwh, long_uah_mwh,
    case when published_uah_mwh is null then 'assumed' else 'published' end as imbalance_prices
from {{ source('plans', 'site_hours') }}
order by site, basis, start_utc
