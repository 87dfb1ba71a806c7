survey: bbs.sav
n_boot: 200
