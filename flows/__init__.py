"""Prefect flows, their runtime set-up, and the command line. No arithmetic happens here."""
