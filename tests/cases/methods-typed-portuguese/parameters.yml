sites: estimativas.ods
n_boot: 200
