chapter: south-africa-incidence
what: 'Each is a low load, and not a missing one: Indetectável; Não detectado; Indetetável; < L. Mín.; Abaixo do limite
  de detecção; <20 cópias/mL.'
results:
- quantity: incidence_recency
  site: ''
  group: ''
  estimate: 16.70818
  tolerance: 0.001
