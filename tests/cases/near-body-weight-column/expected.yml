chapter: rds-survey
what: Near-miss. Weight is in kilograms. Nobody asked for given weights, so RDS-II stands.
results:
- quantity: participants
  site: ''
  group: ''
  estimate: 124.0
  tolerance: 0.001
- quantity: seeds
  site: ''
  group: ''
  estimate: 5.0
  tolerance: 0.001
- quantity: proportion
  site: ''
  group: hiv=positive
  estimate: 35.55849
  tolerance: 0.001
