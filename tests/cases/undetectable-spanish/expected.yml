chapter: south-africa-incidence
what: 'Each is a low load, and not a missing one: Indetectable; No detectado; No detectable; Menor de 40; <40 copias/mL.'
results:
- quantity: incidence_recency
  site: ''
  group: ''
  estimate: 16.70818
  tolerance: 0.001
