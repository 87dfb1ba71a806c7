chapter: rds-survey
what: Near-miss. Other columns end in id, hiv and degree, but the plainly named ones are there and must win.
results:
- quantity: participants
  site: ''
  group: ''
  estimate: 99.0
  tolerance: 0.001
- quantity: seeds
  site: ''
  group: ''
  estimate: 5.0
  tolerance: 0.001
- quantity: proportion
  site: ''
  group: hiv=positive
  estimate: 34.10758
  tolerance: 0.001
