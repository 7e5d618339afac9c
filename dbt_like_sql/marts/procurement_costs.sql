/*
description: Each site's expected bill before rounding, and its risk, with VAT apart.
columns:
  expected_cost_uah: The sum of energy, fees, network tariffs and lost load.
  cvar_uah: The mean cost of the worst scenarios, beyond `cvar_level`.
  energy_uah: The contract, markets, generator, wear and imbalance, less what sales fetch.
  fees_uah: Import fees, cross-border capacity and the Market Operator's fee.
  network_uah: Transmission, distribution and the site's grid fee.
  shed_uah: The cost of lost load.
  vat_uah: VAT on what is invoiced. No other column includes it.
tests:
  unique: [site, basis, trading_day]
*/
select
    name as site, basis, trading_day,
    expected_cost_uah, cvar_uah, energy_uah, fees_uah, network_uah, shed_uah, vat_uah
from {{ source('plans', 'procurement_costs') }}
order by site, basis, trading_day
