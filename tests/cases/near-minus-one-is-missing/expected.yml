chapter: rds-survey
what: Near-miss. Beside 1 and 0, -1 is no result, and never yes.
results:
- quantity: participants
  site: ''
  group: ''
  estimate: 83.0
  tolerance: 0.001
- quantity: seeds
  site: ''
  group: ''
  estimate: 5.0
  tolerance: 0.001
- quantity: proportion
  site: ''
  group: hiv=positive
  estimate: 29.41144
  tolerance: 0.001
or_refusal: (?<!\w)[-−]1\b|minus (one|1)
