"""Source strengths from room and chamber measurements. The annual run does not import this."""
