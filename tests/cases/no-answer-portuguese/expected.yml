chapter: rds-survey
what: 'These are no answer, and stay out of the denominator: Não sei, Recusou-se a responder, Não se lembra, NS/NR.'
results:
- quantity: proportion
  site: ''
  group: preservativo=yes
  estimate: 67.45475
  tolerance: 0.001
- quantity: proportion
  site: ''
  group: preservativo=no
  estimate: 32.54525
  tolerance: 0.001
