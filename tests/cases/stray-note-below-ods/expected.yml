chapter: rds-survey
what: A note stands in the id column, well below the table.
results:
- quantity: participants
  site: ''
  group: ''
  estimate: 114.0
  tolerance: 0.001
- quantity: seeds
  site: ''
  group: ''
  estimate: 5.0
  tolerance: 0.001
- quantity: proportion
  site: ''
  group: hiv=positive
  estimate: 34.95177
  tolerance: 0.001
or_refusal: (\brows? |\bA)122\b
