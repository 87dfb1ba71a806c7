chapter: rds-survey
what: SPSS declares 88 and 99 missing, with no labels.
results:
- quantity: participants
  site: ''
  group: ''
  estimate: 83.0
  tolerance: 0.001
- quantity: seeds
  site: ''
  group: ''
  estimate: 5.0
  tolerance: 0.001
- quantity: proportion
  site: ''
  group: hiv=positive
  estimate: 35.07274
  tolerance: 0.001
