chapter: rds-survey
what: Compressed SPSS, with a missing range for sizes and a declared missing code for HIV.
results:
- quantity: participants
  site: ''
  group: ''
  estimate: 98.0
  tolerance: 0.001
- quantity: seeds
  site: ''
  group: ''
  estimate: 5.0
  tolerance: 0.001
- quantity: proportion
  site: ''
  group: hiv=positive
  estimate: 35.55975
  tolerance: 0.001
