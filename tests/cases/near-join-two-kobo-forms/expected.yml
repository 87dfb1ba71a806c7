chapter: rds-survey
what: Near-miss. Both forms have _id, _index, start and end, which are not keys and no conflict. They join on participant_id.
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
  estimate: 38.34598
  tolerance: 0.001
