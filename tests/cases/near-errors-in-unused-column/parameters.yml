survey: fsw.xlsx
n_boot: 200
