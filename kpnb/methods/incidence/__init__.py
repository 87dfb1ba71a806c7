"""HIV incidence: from prevalence by age, from a recency test, and from testing histories."""
