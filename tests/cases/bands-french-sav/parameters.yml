survey: ts.sav
n_boot: 200
