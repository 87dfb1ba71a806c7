chapter: rds-survey
what: Near-miss. Only the two ends of a true count have labels. They are neither bands nor missing.
results:
- quantity: participants
  site: ''
  group: ''
  estimate: 116.0
  tolerance: 0.001
- quantity: seeds
  site: ''
  group: ''
  estimate: 5.0
  tolerance: 0.001
- quantity: proportion
  site: ''
  group: hiv=positive
  estimate: 38.37667
  tolerance: 0.001
