chapter: rds-survey
what: An Access query gives two yes-or-no fields as -1 and 0.
results:
- quantity: proportion
  site: ''
  group: tested=yes
  estimate: 50.65423
  tolerance: 0.001
or_refusal: (?<!\w)[-−]1\b|minus (one|1)
