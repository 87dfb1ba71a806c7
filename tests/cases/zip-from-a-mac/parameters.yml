survey: Enquête TS.zip
columns:
  id: code_participante
  recruiter_id: code_recruteuse
  network_size: taille_réseau
n_boot: 200
