"""The country brief, which joins size, prevalence, incidence and the programme model."""
