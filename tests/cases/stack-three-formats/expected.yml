chapter: rds-survey
what: Three sites, three formats, other column names, and opposite codes under the labels. Ids restart.
results:
- quantity: participants
  site: ''
  group: ''
  estimate: 295.0
  tolerance: 0.001
- quantity: seeds
  site: ''
  group: ''
  estimate: 15.0
  tolerance: 0.001
- quantity: proportion
  site: ''
  group: hiv=positive
  estimate: 35.92251
  tolerance: 0.001
- quantity: proportion
  site: Orvanda
  group: hiv=positive
  estimate: 39.00968
  tolerance: 0.001
- quantity: proportion
  site: Kelumbe
  group: hiv=positive
  estimate: 35.70006
  tolerance: 0.001
- quantity: proportion
  site: Sarnéko
  group: hiv=positive
  estimate: 32.31056
  tolerance: 0.001
