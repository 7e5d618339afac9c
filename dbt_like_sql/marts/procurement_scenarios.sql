/*
description: What each day's purchases cost in each price scenario.
columns:
  cost_uah: The delivered cost, should this scenario come true.
tests:
  unique: [site, basis, trading_day, scenario]
*/
select name as site, basis, trading_day, scenario, weight, cost_uah
from {{ source('plans', 'procurement_scenarios') }}
order by site, basis, trading_day, scenario
