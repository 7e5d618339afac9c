/*
description: Each hour's demand, the contract's surplus over it, and how a cut is met.
columns:
  demand_mwh: What the site would draw from the grid.
  surplus_mwh: Contracted energy above the demand.
  surplus_uah_mwh: What that surplus fetches.
  cut_share: The share of demand that the distribution operator cuts.
  cut_choice: How the cut is met, `none`, `import`, `generator`, `shed` or `mixed`.
  unprotected_mwh: Critical load that has to be shed.
tests:
  unique: [site, basis, start_utc]
*/
select
    name as site, basis, trading_day, hour, start_utc,
    demand_mwh, surplus_mwh, surplus_uah_mwh, cut_share, cut_choice, unprotected_mwh
from {{ source('plans', 'procurement_plan') }}
order by site, basis, start_utc
