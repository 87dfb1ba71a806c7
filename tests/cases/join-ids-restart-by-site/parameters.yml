survey: survey.dta
join: lab.xls
n_boot: 200
