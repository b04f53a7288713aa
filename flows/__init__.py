"""Prefect flows, their runtime set-up, and the command line. No arithmetic happens here."""

import os

# Prefect reads these when it is imported, and reports usage without them.
os.environ.setdefault("DO_NOT_TRACK", "1")
os.environ.setdefault("PREFECT_SERVER_ANALYTICS_ENABLED", "false")
os.environ.setdefault("PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY", "false")
os.environ.setdefault("PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS", "180")  # a first start builds the database

GC_THRESHOLD = 100_000  # at Python's 700, a fifth of the time of importing goes into looking for garbage
