/*
description: Every time that a site's day was planned again, and what came of it.
columns:
  status: "`ok`, `degraded`, or `stands` if no new plan could be made and the last one stands."
  expected_saving_uah: What it expects to save against the plan before it, after the spread.
  issued: Whether it was made in time to be sent, rather than by a backfill.
tests:
  unique: [site, trading_day, version]
*/
select
    versions.name as site, versions.trading_day, version, to_timestamp(made_at_s) as made_at_utc,
    versions.status, versions.message, saving_uah as expected_saving_uah, issued, versions.remarks
from {{ source('plans', 'intraday_plans') }} as versions
join {{ source('plans', 'status') }} as days using (model, name, basis, trading_day)
order by site, versions.trading_day, version
