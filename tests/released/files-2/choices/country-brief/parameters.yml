# kpnb run country-brief -f parameters.yml
sites: sites.csv
frame: frame.csv
survey: survey.csv
columns:
  site in sites: Commune
  site in frame: Place
  network_size in survey: Q107
  hiv in survey: Q301
  site in survey: Town
codes:
  method in sites:
    Kuhesabu: census
  hiv in survey:
    '1': positive
    '2': negative
  network_size in survey:
    '999': missing
n_boot: 200
start_year: 2028
mdri_days: 130
frr: 0.002
