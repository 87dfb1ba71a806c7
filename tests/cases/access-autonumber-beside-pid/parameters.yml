survey: tblSurvey.xls
n_boot: 200
