"""The rounded, checked view of each result, from which all that may be sent is made. Start at `to_send`."""
