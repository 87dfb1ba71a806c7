survey: dados.xls
columns:
  id: codigo
  recruiter_id: recrutadora
  network_size: tamanho_rede
  hiv: resultado_hiv
n_boot: 200
