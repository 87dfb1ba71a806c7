chapter: national-pse
what: 'Near-miss. A custom format adds a literal % sign: the cell stores 22.5 and shows 22.5%.'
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
