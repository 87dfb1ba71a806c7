chapter: rds-survey
what: The RDSAT layout, still in the workbook in which it was prepared.
results:
- quantity: participants
  site: ''
  group: ''
  estimate: 107.0
  tolerance: 0.001
- quantity: seeds
  site: ''
  group: ''
  estimate: 5.0
  tolerance: 0.001
- quantity: proportion
  site: ''
  group: hiv=positive
  estimate: 31.38053
  tolerance: 0.001
or_refusal: rdsat (file|layout|format)|as rdsat
