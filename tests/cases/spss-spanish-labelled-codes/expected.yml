chapter: rds-survey
what: 98 and 99 are labelled in Spanish, but not declared missing.
results:
- quantity: participants
  site: ''
  group: ''
  estimate: 104.0
  tolerance: 0.001
- quantity: seeds
  site: ''
  group: ''
  estimate: 5.0
  tolerance: 0.001
- quantity: proportion
  site: ''
  group: hiv=positive
  estimate: 33.38247
  tolerance: 0.001
