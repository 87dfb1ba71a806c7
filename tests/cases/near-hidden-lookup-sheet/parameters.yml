survey: entry.xlsx
n_boot: 200
