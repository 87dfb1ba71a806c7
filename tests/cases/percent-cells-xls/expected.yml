chapter: national-pse
what: Under a header in per cent, two rows are percentage cells and one is a plain number. Each is read as shown.
results:
- quantity: size_object
  site: Orvanda
  group: ''
  estimate: 2400.0
  tolerance: 0.001
- quantity: size_object
  site: Kelumbe
  group: ''
  estimate: 2397.05882
  tolerance: 0.001
- quantity: size_object
  site: Sarnéko
  group: ''
  estimate: 2080.0
  tolerance: 0.001
