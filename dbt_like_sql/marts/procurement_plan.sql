/*
description: >
  What each site buys, by segment. An hour's volumes add up to its demand plus any surplus of the
  contract (see procurement_hours).
columns:
  segment: >
    `bilateral`, `dam`, `idm`, `import`, `imbalance` (demand that nothing could cover), `shed`, and
    `generator` in the hours that it runs.
  volume_mwh: What the schedule needs, at the expected prices.
  price_uah_mwh: The expected energy price, without fees and tariffs. Empty for a closed segment.
tests:
  unique: [site, basis, start_utc, segment]
  not_null: [volume_mwh]
  whole_days: [site, basis]
*/
with plan as (
    select * from {{ source('plans', 'procurement_plan') }}
)

select
    name as site, basis, trading_day, hour, start_utc,
    'bilateral' as segment, bilateral_mwh as volume_mwh, bilateral_uah_mwh as price_uah_mwh
from plan
union all
select name, basis, trading_day, hour, start_utc, 'dam', dam_mwh, dam_uah_mwh
from plan
union all
select name, basis, trading_day, hour, start_utc, 'idm', idm_mwh, idm_uah_mwh
from plan
union all
select name, basis, trading_day, hour, start_utc, 'import', import_mwh, import_uah_mwh
from plan
union all
select name, basis, trading_day, hour, start_utc, 'imbalance', imbalance_mwh, imbalance_uah_mwh
from plan
union all
select name, basis, trading_day, hour, start_utc, 'shed', shed_mwh, shed_uah_mwh
from plan
union all
select name, basis, trading_day, hour, start_utc, 'generator', generator_mwh, generator_uah_mwh
from plan
where generator_mwh > 0
order by site, basis, start_utc, segment
