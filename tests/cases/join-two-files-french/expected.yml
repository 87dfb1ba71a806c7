chapter: rds-survey
what: Recruiters are in the coupon log and results in the laboratory's sheet, under a title. Five women have no result.
results:
- quantity: participants
  site: ''
  group: ''
  estimate: 98.0
  tolerance: 0.001
- quantity: seeds
  site: ''
  group: ''
  estimate: 5.0
  tolerance: 0.001
- quantity: proportion
  site: ''
  group: hiv=positive
  estimate: 27.07732
  tolerance: 0.001
says: match
