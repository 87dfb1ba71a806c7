chapter: rds-survey
what: Near-miss. The first row is all words, and ends in a question mark, but it is a seed and not a row of question text.
results:
- quantity: participants
  site: ''
  group: ''
  estimate: 97.0
  tolerance: 0.001
- quantity: seeds
  site: ''
  group: ''
  estimate: 5.0
  tolerance: 0.001
- quantity: proportion
  site: ''
  group: hiv=positive
  estimate: 33.85289
  tolerance: 0.001
