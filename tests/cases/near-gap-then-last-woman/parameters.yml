survey: log.xlsx
n_boot: 200
