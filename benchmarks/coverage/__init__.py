"""Bias, 95% coverage and width of the estimators, in studies simulated from known truths."""
