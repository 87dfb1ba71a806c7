chapter: rds-survey
what: Network sizes are codes for French bands.
refusal: \bband|\branges?\b|\bcategor|\bgroup(s|ed)\b|\bclasses\b|\bintervals?\b|\bbrackets?\b
