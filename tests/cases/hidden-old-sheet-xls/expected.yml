chapter: rds-survey
what: The first sheet is a hidden draft. The visible one must be read, or the user asked.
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
  estimate: 30.27923
  tolerance: 0.001
or_refusal: hidden|(several|two|more than one|which) sheets?
