chapter: manicaland-guidelines
what: Near-miss. One row a woman, numbered in a column called n.
results:
- quantity: size_chapman
  site: ''
  group: de facto
  estimate: 419.0
  tolerance: 0.001
- quantity: size_loglinear
  site: ''
  group: 1,2,3
  estimate: 398.91737
  tolerance: 0.1
