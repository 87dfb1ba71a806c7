"""A survey's tables: shares, means, the treatment cascade and the checks of recruitment."""
