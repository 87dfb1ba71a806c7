chapter: rds-survey
what: Saved with a filter on. All rows are used, and a caution says that some are hidden.
results:
- quantity: participants
  site: ''
  group: ''
  estimate: 82.0
  tolerance: 0.001
- quantity: seeds
  site: ''
  group: ''
  estimate: 5.0
  tolerance: 0.001
- quantity: proportion
  site: ''
  group: hiv=positive
  estimate: 28.67181
  tolerance: 0.001
says: \b(hidden|hides?|filter(s|ed)?|collapsed)\b.{0,80}\brows?\b|\brows?\b[\d, -]*.{0,100}\b(hidden|hides?|filter(s|ed)?|collapsed)\b
