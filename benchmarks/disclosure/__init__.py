"""How much of an ordinary survey is withheld from what is sent, and what a reader can work out from the rest."""
