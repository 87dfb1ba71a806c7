# kpnb run national-pse -f parameters.yml
sites: sites.csv
frame: frame.csv
survey: survey.csv
columns:
  site in sites: Commune
  site in frame: Place
  network_size in survey: Q107
  site in survey: Town
codes:
  method in sites:
    Kuhesabu: census
n_boot: 200
hotspot_share: 0.9
