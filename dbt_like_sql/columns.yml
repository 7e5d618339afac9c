# One name for one quantity. A model's own header may say more. Prices exclude VAT.
trading_day: The Kyiv delivery day.
hour: The hour's ordinal within the day, from 1 to 23, 24 or 25.
start_utc: When the hour starts. Join on this.
site: The site's name in the configuration.
plant: The hydro plant's name in the configuration.
name: The site or hydro plant.
model: "`load_shift`, `bess`, `procurement`, `hydro` or `intraday`."
basis: "`forecast` (what was known before the gate), `intraday` (planned again since) or `hindsight` (actual values)."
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
outdated: Whether it was issued, and a rerun has since found no plan. It must not be sent.
remarks: The message as JSON, each remark a code with its values.
imbalance_prices: Whether imbalance was priced as `published`, as `assumed`, or `mixed` by hour.
cost_uah: The bill, which is the sum of the parts from `contract_uah` to `other_uah`.
baseline_cost_uah: The baseline's bill, on the same forecast and at the same prices.
gain_uah: The baseline's bill less this one.
contract_uah: The bilateral contract, less what its seller takes back.
dam_uah: Day-ahead purchases less sales.
idm_uah: Intraday trades.
import_uah: Imported energy.
imbalance_uah: Paid for shortfalls, less what surpluses earned.
fees_uah: Import fees, cross-border capacity and the Market Operator's fee.
network_uah: Transmission, distribution and the site's grid fee.
generator_uah: The generator's fuel and wear.
wear_uah: The battery's wear.
shed_uah: The cost of lost load.
other_uah: The costs of added components.
imbalance_loss_uah: What imbalance cost beyond trading the same energy on the day-ahead market.
made_at_utc: When the new plan was made.
version: The new plan's number within its day, from 1.
idm_spread_uah: On the `intraday` basis, what its trades cost beyond the hours' mean IDM prices.
idm_prices: >
  On the `intraday` basis, what priced its trades: the `actual` mean IDM prices; the `dam` price standing in,
  or the two `mixed`; your own `trades`; or `none`, if no IDM price is known and nothing is traded.
