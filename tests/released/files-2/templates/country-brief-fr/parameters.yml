# Exécutez ce fichier avec : kpnb run country-brief -f parameters.yml
# Pour régler un paramètre, retirez le # devant son nom.
# Inutile d’ouvrir ce fichier : le classeur contient les réglages. Un réglage défini ici est prioritaire.
# La traduction française a été faite par un modèle de langage, et n’a pas été relue par un épidémiologiste francophone.

# Un seul classeur, avec une feuille par type de données, comme le gabarit ; ou donnez chaque fichier
workbook: data.xlsx

# Votre fichier d’enquête, avec une ligne par participante ; ou une liste de fichiers à empiler
# survey:

# Un fichier d’autres colonnes, comme les résultats du laboratoire, joint par l’identifiant ; ou une liste
# join:

# Votre tableau, avec une ligne par estimation et par site
# sites:

# Votre tableau, avec une ligne par point chaud : site, strate, population
# frame:

# Vos historiques de capture, avec une colonne site et une colonne 0/1 par passage ou par liste
# captures:

# Vos prix ; sans eux, aucun coût n’est donné
# costs:

# La part des professionnelles du sexe qui se trouvent dans les points chauds de la base de sondage ; 0,95 si vide
# hotspot_share:

# Le nombre de femmes, en général de 15 à 49 ans, dans tout le pays
# national_population:

# Le nombre d’adultes, des deux sexes
# adult_population:

# La part des adultes vivant avec le VIH, par exemple 0,11
# adult_prevalence:

# L’année où le programme commencerait
# start_year:

# Le nom de la monnaie de vos prix
# currency:

# La durée moyenne de l’infection récente (MDRI), en jours
# mdri_days: 145

# Le taux de faux récents (FRR), en fraction
# frr: 0.005

# L’erreur type relative de la MDRI
# mdri_rse: 0.0

# L’erreur type relative du FRR
# frr_rse: 0.0

# Le délai T au-delà duquel un résultat récent compte comme faux, en jours
# cutoff_days: 730.5

# Pour raccourcir une MDRI non ajustée, donnez les quatre valeurs. D’abord, la part qui se fait dépister régulièrement
# regular_share:

# La part qui se fait dépister à des moments quelconques ; les autres ne le font jamais
# random_share:

# Le nombre moyen de jours entre deux dépistages d’une même femme
# test_interval_days:

# Le nombre de jours entre un test positif et la suppression virale
# suppression_days:

# Une infection récente a une ODn inférieure ou égale à ce seuil
# odn_threshold: 1.5

# Une infection récente a une charge virale supérieure ou égale à ce seuil ; 0 pour ne pas en tenir compte
# viral_load_threshold: 1000

# Oui (true) si le second test de laboratoire n’était pas fait quand le premier excluait une infection récente
# reflex_testing:

# Dans la cascade, une charge virale sous ce seuil indique que la femme est sous traitement ; 0 pour ne jamais l’appliquer
# undetectable_load: 200

# Sous ce seuil, la charge virale est considérée comme supprimée
# suppressed_load: 1000

# Pour l’enquête : rds-ii ; given, pour une colonne de pondérations ; ou none
# weights: rds-ii

# Pour une taille tirée de l’ordre de recrutement de l’enquête : votre supposition de départ, ou une par site
# prior_size:

# delta, ou inverted pour diviser M par les bornes de P
# multiplier_interval: delta

# La cote (odds) d’être hors des points chauds peut être multipliée ou divisée par ce facteur
# outside_factor: 2

# L’écart type, en échelle logarithmique, de l’erreur qu’une méthode commet dans tous les sites
# shared_bias: 0.4

# Le nombre d’années à planifier
# horizon_years: 10

# Le taux d’actualisation : de combien un coût ou un gain compte moins, par année d’éloignement
# discount_rate: 0.03

# Ce que vaut pour vous une AVCI évitée
# daly_threshold:

# Levier : PrEP orale (oral) ou injectable
# prep_product: oral

# Levier : l’année où la PrEP commence ; start_year si vide
# prep_start_year:

# Levier : la couverture de la PrEP après sa première année
# prep_initial_coverage:

# Levier : la couverture de la PrEP la dernière année ; 0,5 si vide
# prep_final_coverage:

# Levier : la part des autres femmes qui commencent la PrEP chaque année ; elle fixe la couverture
# prep_uptake:

# Levier : la part encore sous PrEP après un an ; tirée au hasard si vide
# prep_continuation:

# Levier : la part des infections que la PrEP évite chez ses utilisatrices ; tirée au hasard si vide
# prep_effectiveness:

# Levier : s’ajoute à la part des rapports payés avec préservatif
# condom_change_sex_work: 0.0

# Levier : s’ajoute à la part des autres rapports avec préservatif
# condom_change_general: 0.0

# Levier : multiplie le taux de diagnostic
# testing_factor: 1.0

# Levier : le multiplie encore, pour les seules professionnelles du sexe
# fsw_testing_factor: 1.0

# Levier : multiplie le taux de mise sous traitement
# treatment_factor: 1.0

# Levier : multiplie les taux de mise sous traitement et de retour au traitement des professionnelles du sexe
# fsw_treatment_factor: 1.0

# Levier : multiplie le taux de perte de la suppression virale ; sous 1, l’observance est meilleure
# failure_factor: 1.0

# Levier : multiplie les nombres de professionnelles du sexe et de clients de la dernière année
# sex_worker_factor: 1.0

# Le nombre de tirages qui donnent chaque fourchette du modèle de programme
# n_draws: 500

# Le titre du rapport
# title:

# La langue du rapport : en ou fr
# language: en

# Le germe aléatoire, qui permet de répéter exactement une analyse
# seed: 1

# Le nombre de réplications du bootstrap, jusqu’à 200 000
# n_boot: 2000

# La feuille à lire dans un classeur
# sheet:

# L’encodage d’un fichier CSV, s’il est mal deviné
# encoding:

# Remplacer partout les noms des sites par des numéros
# hide_site_names: false

# Nos noms de colonnes avec les vôtres, par exemple {network_size: Q107}
# columns:

# Vos valeurs avec les nôtres, par exemple {hiv: {1: positive, 2: negative}}
# codes:
