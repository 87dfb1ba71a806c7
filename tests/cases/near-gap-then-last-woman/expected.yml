chapter: rds-survey
what: Near-miss. Blank rows divide the days, and the last day has one woman. She is a participant.
results:
- quantity: participants
  site: ''
  group: ''
  estimate: 116.0
  tolerance: 0.001
- quantity: seeds
  site: ''
  group: ''
  estimate: 5.0
  tolerance: 0.001
- quantity: proportion
  site: ''
  group: hiv=positive
  estimate: 31.09292
  tolerance: 0.001
