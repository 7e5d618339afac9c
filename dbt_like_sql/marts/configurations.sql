/*
description: Every configuration that the project has run with.
columns:
  config: The configuration as JSON, without sources, schedule and compute.
tests:
  unique: [config_hash]
*/
select config_hash, config
from {{ source('plans', 'configurations') }}
