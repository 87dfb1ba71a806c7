chapter: south-africa-incidence
what: Near-miss. Half the loads are 0 for undetected, and a log column stands beside them, but viral_load is in copies.
results:
- quantity: incidence_recency
  site: ''
  group: ''
  estimate: 16.70818
  tolerance: 0.001
