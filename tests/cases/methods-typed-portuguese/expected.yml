chapter: national-pse
what: Methods are named in Portuguese.
results:
- quantity: size_median
  site: Orvanda
  group: ''
  estimate: 2650.0
  tolerance: 0.001
- quantity: size_median
  site: Dulmira
  group: ''
  estimate: 1180.0
  tolerance: 0.001
- quantity: size_object
  site: Orvanda
  group: ''
  estimate: 2650.0
  tolerance: 0.001
- quantity: size_mapping
  site: Orvanda
  group: ''
  estimate: 1900.0
  tolerance: 0.001
