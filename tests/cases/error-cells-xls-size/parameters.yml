survey: merged.xls
n_boot: 200
