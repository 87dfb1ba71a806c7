survey: dados.txt
n_boot: 200
