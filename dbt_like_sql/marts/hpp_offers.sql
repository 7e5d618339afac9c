/*
description: Each hydro plant's planned generation, day-ahead offer and water, before rounding to lots.
columns:
  generation_mwh: Contracts plus offer.
  offer_mwh: Offered on the day-ahead market.
  bilateral_mwh: Generated for contracts.
  spill_m3: Water let past the turbines.
  volume_m3: The reservoir at the hour's end.
  inflow_m3: Own inflow and arrivals from above, less withdrawals.
  turbined_m3: Water used for generation.
tests:
  unique: [plant, basis, start_utc]
  not_null: [generation_mwh, offer_mwh, spill_m3, volume_m3]
  whole_days: [plant, basis]
*/
select
    name as plant, basis, trading_day, hour, start_utc,
    generation_mwh, offer_mwh, spill_m3, volume_m3,
    bilateral_mwh, inflow_m3, turbined_m3, price_uah_mwh
from {{ source('plans', 'hpp_offers') }}
order by plant, basis, start_utc
