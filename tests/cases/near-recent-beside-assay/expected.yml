chapter: south-africa-incidence
what: Near-miss. recent is the LAg result alone. With odn and viral_load there too, those two win.
results:
- quantity: incidence_recency
  site: ''
  group: ''
  estimate: 16.70818
  tolerance: 0.001
