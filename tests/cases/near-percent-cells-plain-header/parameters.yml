sites: pse.xlsx
n_boot: 200
