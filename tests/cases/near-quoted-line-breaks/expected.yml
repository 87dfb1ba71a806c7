chapter: rds-survey
what: Near-miss. Remarks have line breaks, commas and quotation marks, all properly quoted.
results:
- quantity: participants
  site: ''
  group: ''
  estimate: 81.0
  tolerance: 0.001
- quantity: seeds
  site: ''
  group: ''
  estimate: 5.0
  tolerance: 0.001
- quantity: proportion
  site: ''
  group: hiv=positive
  estimate: 37.44881
  tolerance: 0.001
