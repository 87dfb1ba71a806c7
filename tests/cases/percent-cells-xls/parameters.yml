sites: tailles.xls
n_boot: 200
