survey: ponderado.sav
weights: given
columns:
  weight: peso
n_boot: 200
