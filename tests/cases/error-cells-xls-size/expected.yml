chapter: rds-survey
what: 'A lookup left #N/A and #REF! in network sizes of an old workbook. They are missing, and named.'
results:
- quantity: participants
  site: ''
  group: ''
  estimate: 81.0
  tolerance: 0.001
- quantity: seeds
  site: ''
  group: ''
  estimate: 5.0
  tolerance: 0.001
- quantity: proportion
  site: ''
  group: hiv=positive
  estimate: 35.34641
  tolerance: 0.001
says: '#N/[AD]|#REF|#VAL|#DIV|\berror (cell|value|code)|\b(excel|formula|spreadsheet|cell|lookup)\b[^.]{0,40}\berrors?\b|\b(holds?|shows?|contains?|ha(s|ve))
  (an )?errors?\b|\bformula\w* (that |has |have )?failed'
or_refusal: '#N/[AD]|#REF|#VAL|#DIV|\berror (cell|value|code)|\b(excel|formula|spreadsheet|cell|lookup)\b[^.]{0,40}\berrors?\b|\b(holds?|shows?|contains?|ha(s|ve))
  (an )?errors?\b|\bformula\w* (that |has |have )?failed'
