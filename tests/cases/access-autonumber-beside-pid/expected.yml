chapter: rds-survey
what: Access numbered the rows in ID. Some recruiters' numbers occur there by chance; all occur in PID.
results:
- quantity: participants
  site: ''
  group: ''
  estimate: 109.0
  tolerance: 0.001
- quantity: seeds
  site: ''
  group: ''
  estimate: 5.0
  tolerance: 0.001
- quantity: proportion
  site: ''
  group: hiv=positive
  estimate: 30.86135
  tolerance: 0.001
