survey: fsw.dta
n_boot: 200
