survey: fsw_bbs.zip
n_boot: 200
