"""What a programme would avert and cost, by the Markov model."""
