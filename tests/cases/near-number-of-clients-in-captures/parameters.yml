captures: captures.xlsx
n_boot: 200
