/*
description: What following each day's order sheet really cost. A revenue is negative.
columns:
  suspect_hours: How many of the day's metered hours look like a fault. The bill counts them as metered.
tests:
  unique: [site, basis, trading_day]
  not_null: [cost_uah, baseline_cost_uah, imbalance_prices]
*/
select
    name as site, basis, trading_day,
    cost_uah, baseline_cost_uah, baseline_cost_uah - cost_uah as gain_uah,
    contract_uah, dam_uah, idm_uah, import_uah, imbalance_uah, fees_uah, network_uah,
    generator_uah, wear_uah, shed_uah, other_uah, imbalance_loss_uah, imbalance_prices,
    idm_spread_uah, idm_prices, coalesce(suspect_hours, 0) as suspect_hours
from {{ source('plans', 'site_bills') }} as bills
left join {{ source('plans', 'intraday_bills') }} as dealings using (model, name, basis, trading_day)
left join (
    select site as name, trading_day, count(distinct hour) as suspect_hours
    from {{ ref('suspect_hours') }}
    group by all
) as doubts using (name, trading_day)
order by site, basis, trading_day
