"""Population size: at one site, from several methods, and for a country."""
