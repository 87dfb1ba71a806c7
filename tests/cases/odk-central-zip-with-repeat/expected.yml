chapter: rds-survey
what: ODK Central's zip holds the form's table and a larger one for a repeat group.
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
  estimate: 38.83974
  tolerance: 0.001
or_refusal: (several|two|2|more than one|which) (data )?(files?|tables?)|partners\.csv
