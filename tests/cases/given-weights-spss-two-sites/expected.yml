chapter: rds-survey
what: Ready-made weights under another name, with chains and sites but no recruiters.
results:
- quantity: proportion
  site: Orvanda
  group: hiv=positive
  estimate: 40.82811
  tolerance: 0.001
- quantity: proportion
  site: Kelumbe
  group: hiv=positive
  estimate: 39.82702
  tolerance: 0.001
