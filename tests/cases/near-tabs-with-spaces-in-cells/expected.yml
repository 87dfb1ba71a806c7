chapter: rds-survey
what: 'Near-miss. Excel''s Unicode text: tabs separate, though every line has more spaces than tabs.'
results:
- quantity: participants
  site: ''
  group: ''
  estimate: 111.0
  tolerance: 0.001
- quantity: seeds
  site: ''
  group: ''
  estimate: 5.0
  tolerance: 0.001
- quantity: proportion
  site: ''
  group: hiv=positive
  estimate: 31.36092
  tolerance: 0.001
