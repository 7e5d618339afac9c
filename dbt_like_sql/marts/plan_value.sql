/*
description: Each basis's gain, at actual values, over doing nothing clever.
columns:
  realised_gain_uah: The gain of the plan made before the gate.
  hindsight_gain_uah: The gain of the plan made knowing the actual values.
tests:
  unique: [model, name, trading_day]
*/
select
    model,
    name,
    trading_day,
    max(case when basis = 'forecast' then gain_uah end) as realised_gain_uah,
    max(case when basis = 'hindsight' then gain_uah end) as hindsight_gain_uah
from {{ ref('settlements') }}
where gain_uah is not null
group by model, name, trading_day
order by model, name, trading_day
