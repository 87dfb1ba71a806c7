survey: ts.xlsx
outcome: raison
n_boot: 200
