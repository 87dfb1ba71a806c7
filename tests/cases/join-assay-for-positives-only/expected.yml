chapter: south-africa-incidence
what: The laboratory's file has only the women with HIV. The others stay in the survey.
results:
- quantity: incidence_recency
  site: ''
  group: ''
  estimate: 16.70818
  tolerance: 0.001
