/*
description: What following each day's order sheet really cost. A revenue is negative.
tests:
  unique: [site, basis, trading_day]
  not_null: [cost_uah, baseline_cost_uah, imbalance_prices]
*/
select
    name as site, basis, trading_day,
    cost_uah, baseline_cost_uah, baseline_cost_uah - cost_uah as gain_uah,
    contract_uah, dam_uah, idm_uah, import_uah, imbalance_uah, fees_uah, network_uah,
    generator_uah, wear_uah, shed_uah, other_uah, imbalance_loss_uah, imbalance_prices
from {{ source('plans', 'site_bills') }}
order by site, basis, trading_day
