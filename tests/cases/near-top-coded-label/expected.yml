chapter: rds-survey
what: Near-miss. 100 is labelled '100 or more' and is a size. Only 999 is missing.
results:
- quantity: participants
  site: ''
  group: ''
  estimate: 112.0
  tolerance: 0.001
- quantity: seeds
  site: ''
  group: ''
  estimate: 5.0
  tolerance: 0.001
- quantity: proportion
  site: ''
  group: hiv=positive
  estimate: 31.36383
  tolerance: 0.001
