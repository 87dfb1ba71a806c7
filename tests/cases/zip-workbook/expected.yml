chapter: rds-survey
what: One workbook, zipped for sending.
results:
- quantity: participants
  site: ''
  group: ''
  estimate: 96.0
  tolerance: 0.001
- quantity: seeds
  site: ''
  group: ''
  estimate: 5.0
  tolerance: 0.001
- quantity: proportion
  site: ''
  group: hiv=positive
  estimate: 34.66208
  tolerance: 0.001
