# For `dagster dev` in a clone. `energy-pipeline ui` uses the project's .dagster/dagster.yaml.
telemetry:
  enabled: false
nux:
  enabled: false
