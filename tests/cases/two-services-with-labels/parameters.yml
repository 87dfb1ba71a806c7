sites: sites.xls
n_boot: 200
