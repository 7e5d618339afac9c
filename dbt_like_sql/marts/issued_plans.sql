/*
description: >
  Every version of a forecast, plan or order sheet that was made before its gate. The newest stands
  in the other tables; the numbers of all of them are in the project's issued/ folder.
columns:
  model: A model, a forecast such as `price_forecast`, a whole `site`, `site_orders` or `hydro_orders`.
  issued_at: When it was made.
*/
select model, name, trading_day, made_at as issued_at, status, message, run_id, config_hash
from {{ source('plans', 'issues') }}
order by trading_day, issued_at, model, name
