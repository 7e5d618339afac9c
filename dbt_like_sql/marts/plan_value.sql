/*
description: Each basis's gain, at actual values, over the baseline. A site's rows add up to its gain. A hydro plant's is over a flat offer; `hpp_value` has the fairer one.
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
    max(case when basis = 'hindsight' then gain_uah end) as hindsight_gain_uah,
    max(case when basis = 'forecast' then imbalance_prices end) as imbalance_prices
from {{ ref('settlements') }}
where gain_uah is not null and basis != 'intraday'
group by model, name, trading_day
order by model, name, trading_day
