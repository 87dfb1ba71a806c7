survey: BBS2024.ZIP
n_boot: 200
