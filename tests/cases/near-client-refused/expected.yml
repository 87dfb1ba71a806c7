chapter: rds-survey
what: Near-miss. 'client refused' and 'did not know where to get one' are real answers. Only 'refused' is missing.
results:
- quantity: proportion
  site: ''
  group: why_no_condom=client refused
  estimate: 24.84437
  tolerance: 0.001
- quantity: proportion
  site: ''
  group: why_no_condom=none available
  estimate: 28.4986
  tolerance: 0.001
- quantity: proportion
  site: ''
  group: why_no_condom=paid more
  estimate: 21.64136
  tolerance: 0.001
- quantity: proportion
  site: ''
  group: why_no_condom=did not know where to get one
  estimate: 25.01567
  tolerance: 0.001
