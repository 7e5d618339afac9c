/*
description: Every market's actual price and volume, for each hour of each day that has any.
tests:
  unique: [start_utc]
  whole_days: []
  within_caps: [dam_uah_mwh, dam_floor_uah_mwh, dam_cap_uah_mwh]
*/
with days as (
    select trading_day from {{ ref('stg_dam_prices') }}
    union
    select trading_day from {{ ref('stg_idm_prices') }}
    union
    select trading_day from {{ ref('stg_import_prices') }}
)

select
    caps.trading_day,
    caps.hour,
    caps.start_utc,
    dam.dam_uah_mwh,
    idm.idm_uah_mwh,
    imports.import_uah_mwh,
    caps.dam_floor_uah_mwh,
    caps.dam_cap_uah_mwh,
    dam.dam_offered_mwh,
    dam.dam_traded_mwh,
    idm.idm_offered_mwh,
    idm.idm_traded_mwh,
    idm.idm_provisional,
    imports.import_series
from {{ ref('stg_price_caps') }} as caps
join days on days.trading_day = caps.trading_day
left join {{ ref('stg_dam_prices') }} as dam on dam.start_utc = caps.start_utc
left join {{ ref('stg_idm_prices') }} as idm on idm.start_utc = caps.start_utc
left join {{ ref('stg_import_prices') }} as imports on imports.start_utc = caps.start_utc
order by caps.start_utc
