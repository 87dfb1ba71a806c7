chapter: rds-survey
what: Near-miss. An ordinary table under the title RDS, which is not an RDSAT file.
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
  estimate: 31.5734
  tolerance: 0.001
