sites: tailles.ods
n_boot: 200
