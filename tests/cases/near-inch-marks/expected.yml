chapter: rds-survey
what: Near-miss. Heights end in an inch mark, which opens no quotation.
results:
- quantity: participants
  site: ''
  group: ''
  estimate: 91.0
  tolerance: 0.001
- quantity: seeds
  site: ''
  group: ''
  estimate: 5.0
  tolerance: 0.001
- quantity: proportion
  site: ''
  group: hiv=positive
  estimate: 34.89277
  tolerance: 0.001
