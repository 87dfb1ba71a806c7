chapter: rds-survey
what: A zip holds a Stata file and a short note. Read the data, or ask which file.
results:
- quantity: participants
  site: ''
  group: ''
  estimate: 118.0
  tolerance: 0.001
- quantity: seeds
  site: ''
  group: ''
  estimate: 5.0
  tolerance: 0.001
- quantity: proportion
  site: ''
  group: hiv=positive
  estimate: 26.51306
  tolerance: 0.001
or_refusal: (several|two|2|more than one|which) (data )?(files?|tables?)|readme
