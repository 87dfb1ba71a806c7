survey: encuesta.zip
columns:
  id: folio
  recruiter_id: reclutadora
  network_size: tamaño_red
  hiv: resultado_vih
n_boot: 200
