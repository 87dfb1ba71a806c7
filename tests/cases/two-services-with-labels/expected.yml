chapter: national-pse
what: Two service multipliers at one site, each with its label.
results:
- quantity: size_service
  site: Orvanda
  group: STI clinic
  estimate: 2000.0
  tolerance: 0.001
- quantity: size_service
  site: Orvanda
  group: Drop-in centre
  estimate: 2600.0
  tolerance: 0.001
- quantity: size_median
  site: Orvanda
  group: ''
  estimate: 2272.72727
  tolerance: 0.001
- quantity: size_service
  site: Kelumbe
  group: ''
  estimate: 1500.0
  tolerance: 0.001
