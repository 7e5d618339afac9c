load_from:
  - python_module:
      module_name: energy_pipeline.definitions
      location_name: energy-pipeline
