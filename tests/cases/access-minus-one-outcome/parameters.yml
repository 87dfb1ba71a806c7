survey: qryExport.xls
outcome: tested
n_boot: 200
