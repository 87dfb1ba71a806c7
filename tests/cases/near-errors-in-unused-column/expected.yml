chapter: rds-survey
what: 'Near-miss. Ids begin with #, and the only error cells are in a column that is not used.'
results:
- quantity: participants
  site: ''
  group: ''
  estimate: 115.0
  tolerance: 0.001
- quantity: seeds
  site: ''
  group: ''
  estimate: 5.0
  tolerance: 0.001
- quantity: proportion
  site: ''
  group: hiv=positive
  estimate: 32.17186
  tolerance: 0.001
