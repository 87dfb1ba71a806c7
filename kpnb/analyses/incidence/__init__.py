"""HIV incidence: from prevalence by age, and from a test for recent infection."""
