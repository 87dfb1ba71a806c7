survey: mts.sav
n_boot: 200
