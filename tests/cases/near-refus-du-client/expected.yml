chapter: rds-survey
what: Near-miss. 'refus du client' and 'client inconnu' are real answers. Only 'ne sait pas' is missing.
results:
- quantity: proportion
  site: ''
  group: raison=refus du client
  estimate: 26.32673
  tolerance: 0.001
- quantity: proportion
  site: ''
  group: raison=pas de stock
  estimate: 26.46356
  tolerance: 0.001
- quantity: proportion
  site: ''
  group: raison=partenaire connu
  estimate: 23.25351
  tolerance: 0.001
- quantity: proportion
  site: ''
  group: raison=client inconnu
  estimate: 23.95621
  tolerance: 0.001
