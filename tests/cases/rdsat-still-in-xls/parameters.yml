survey: rdsat.xls
n_boot: 200
