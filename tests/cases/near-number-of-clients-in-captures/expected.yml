chapter: manicaland-guidelines
what: Near-miss. One row a woman, with no id, and whole numbers for her age and clients. Neither is a count of women.
results:
- quantity: size_chapman
  site: ''
  group: de facto
  estimate: 392.84615
  tolerance: 0.001
- quantity: size_loglinear
  site: ''
  group: 1,2,3
  estimate: 368.02684
  tolerance: 0.1
