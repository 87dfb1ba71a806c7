survey: survey.sav
join: recency.xlsx
mdri_days: 130
frr: 0.002
cutoff_days: 730
n_boot: 200
