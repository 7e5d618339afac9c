# One name for one quantity. A model's own header may say more. Prices exclude VAT.
trading_day: The Kyiv delivery day.
hour: The hour's ordinal within the day, from 1 to 23, 24 or 25.
start_utc: When the hour starts. Join on this.
site: The site's name in the configuration.
plant: The hydro plant's name in the configuration.
name: The site or hydro plant.
model: "`load_shift`, `bess`, `procurement` or `hydro`."
basis: "`forecast` (what was known before the gate) or `hindsight` (actual values)."
quantity: "`load` or `pv`."
status: "`ok` or `degraded`, which have a plan, or `missing_input`, `infeasible` or `failed`."
message: The reason for the status, and every fallback that was used.
scenario: The price scenario's number, from 1.
weight: The scenario's probability.
origin: The file or the route that the value came from.
dam_uah_mwh: The day-ahead price.
idm_uah_mwh: The intraday market's weighted mean price. Empty without trades.
import_uah_mwh: The Polish day-ahead price times the Kyiv day's NBU rate.
import_series: Which Polish price it is, such as `fixing1` or `fixing2`.
price_uah_mwh: The day-ahead price planned on.
dam_p10_uah_mwh: One hour in ten is expected below this.
dam_p90_uah_mwh: One hour in ten is expected above this.
dam_floor_uah_mwh: The lowest day-ahead price allowed.
dam_cap_uah_mwh: The highest day-ahead price allowed.
idm_floor_uah_mwh: The lowest intraday price allowed, where it is a fixed number.
idm_cap_uah_mwh: The highest intraday price allowed.
dam_offered_mwh: The volume offered for sale on the day-ahead market.
dam_traded_mwh: The volume traded on the day-ahead market.
idm_offered_mwh: The volume offered for sale on the intraday market.
idm_traded_mwh: The volume traded on the intraday market.
idm_provisional: Whether the intraday result may still change.
load_mwh: Metered consumption.
pv_mwh: Metered solar output.
made_at: When it was made.
run_id: The Dagster run that made it.
code_version: The release, and a digest of its source code.
config_hash: A digest of the configuration, which stands in `configurations`.
