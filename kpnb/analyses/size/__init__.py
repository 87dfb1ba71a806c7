"""Population size: in one district, at each studied site, and in a country."""
