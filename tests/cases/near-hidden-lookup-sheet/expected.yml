chapter: rds-survey
what: Near-miss. The hidden sheet only feeds drop-down lists, the filter hides nothing, and a hidden column is still data.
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
  estimate: 28.63674
  tolerance: 0.001
