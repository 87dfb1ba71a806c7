survey: interview.csv
join: testing.xlsx
n_boot: 200
