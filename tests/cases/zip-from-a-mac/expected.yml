chapter: rds-survey
what: A folder with one CSV, compressed by the Finder, which adds its own files.
results:
- quantity: participants
  site: ''
  group: ''
  estimate: 101.0
  tolerance: 0.001
- quantity: seeds
  site: ''
  group: ''
  estimate: 5.0
  tolerance: 0.001
- quantity: proportion
  site: ''
  group: hiv=positive
  estimate: 34.62439
  tolerance: 0.001
