/*
description: Load and its cost by price band, before and after shifting.
columns:
  band: The clock hours that share one cap.
  cap_uah_mwh: That cap.
  hours: The band's length.
  baseline_energy_mwh: Energy before shifting.
  baseline_mean_mw: Mean power before shifting.
  baseline_cost_uah: Cost before shifting.
  baseline_cost_uah_mwh: Cost per MWh before shifting.
  energy_mwh: Energy after shifting.
  mean_mw: Mean power after shifting.
  cost_uah: Cost after shifting.
  cost_uah_mwh: Cost per MWh after shifting.
tests:
  unique: [site, basis, trading_day, band]
*/
select
    name as site, basis, trading_day, band, cap_uah_mwh, hours,
    baseline_energy_mwh, baseline_mean_mw, baseline_cost_uah, baseline_cost_uah_mwh,
    energy_mwh, mean_mw, cost_uah, cost_uah_mwh
from {{ source('plans', 'load_bands') }}
order by site, basis, trading_day, cap_uah_mwh
