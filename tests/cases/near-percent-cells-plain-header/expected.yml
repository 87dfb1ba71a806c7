chapter: national-pse
what: Near-miss. The header is plain p, so 22.5% and 0.34 are both fractions, and neither is scaled again.
results:
- quantity: size_service
  site: Orvanda
  group: ''
  estimate: 2400.0
  tolerance: 0.001
- quantity: size_service
  site: Kelumbe
  group: ''
  estimate: 2397.05882
  tolerance: 0.001
- quantity: size_service
  site: Sarnéko
  group: ''
  estimate: 2080.0
  tolerance: 0.001
