/*
description: Each battery's plan, and what its site then draws from the grid.
columns:
  charge_mwh: Taken from the site's bus.
  discharge_mwh: Given to the site's bus.
  soc: The state of charge at the hour's end, as a fraction of capacity.
  grid_import_mwh: Drawn from the grid, before any generator or shedding.
  grid_export_mwh: Fed into the grid.
  pv_curtailed_mwh: Solar output left unused.
  load_mwh: The load planned for, after any shifting.
  pv_mwh: The solar output planned for.
tests:
  unique: [site, basis, start_utc]
  not_null: [charge_mwh, discharge_mwh, soc, grid_import_mwh, grid_export_mwh]
  whole_days: [site, basis]
*/
select
    name as site, basis, trading_day, hour, start_utc,
    charge_mwh, discharge_mwh, soc, grid_import_mwh, grid_export_mwh, pv_curtailed_mwh,
    load_mwh, pv_mwh, price_uah_mwh
from {{ source('plans', 'bess_schedule') }}
order by site, basis, start_utc
