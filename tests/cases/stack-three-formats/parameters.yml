survey:
- orvanda.dta
- kelumbe.sav
- sarneko.csv
n_boot: 200
