# kpnb run rds-survey -f parameters.yml
survey: survey.xlsx
sheet:
  survey: final
columns:
  network_size: Q107
  hiv: Q301
  site: Town
codes:
  hiv:
    '1': positive
    '2': negative
  network_size:
    '999': missing
seed: 7
n_boot: 200
title: Two invented towns
