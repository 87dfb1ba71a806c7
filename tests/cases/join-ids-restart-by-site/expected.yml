chapter: rds-survey
what: Ids restart at each site. The laboratory writes sites in capitals.
results:
- quantity: participants
  site: ''
  group: ''
  estimate: 213.0
  tolerance: 0.001
- quantity: seeds
  site: ''
  group: ''
  estimate: 10.0
  tolerance: 0.001
- quantity: proportion
  site: ''
  group: hiv=positive
  estimate: 36.65601
  tolerance: 0.001
- quantity: proportion
  site: Orvanda
  group: hiv=positive
  estimate: 40.09194
  tolerance: 0.001
- quantity: proportion
  site: Kelumbe
  group: hiv=positive
  estimate: 33.72801
  tolerance: 0.001
